"""What the notebooks on Hemakom et al. 2016 share."""
