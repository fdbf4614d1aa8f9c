"""The MD5 of each run of the LED recordings, as pyRiemann's SSVEP examples list them.

Six more files are listed there: run 3 of subject 6, runs 3 and 4 of subject 9, and runs 3 to 5 of
subject 11. Each has the checksum of the next subject's run, so it is left out, as in MOABB.
"""

MD5 = {
    "subject01_run1_raw.fif": "e33a589abce842bf676dd881d9f4a9b0",
    "subject01_run2_raw.fif": "2e75762abc30b832ad3d3d60f09accd4",
    "subject02_run1_raw.fif": "f619d931dbb02b0fac32a77882d13388",
    "subject02_run2_raw.fif": "dcf504b6a49fb10f4bf9094b6c765d6d",
    "subject03_run1_raw.fif": "dae416ec161c3b46dd98d9d5f7cb7230",
    "subject03_run2_raw.fif": "e7aed9d6ec5e03b284b368ff4a7c9862",
    "subject04_run1_raw.fif": "6ac09c4d40f8cbb7b19aef38094d7e5a",
    "subject04_run2_raw.fif": "216e2093c2533114e9f5aeb6687b56fd",
    "subject05_run1_raw.fif": "18b44fafdfe582923d54d2fd06ed8538",
    "subject05_run2_raw.fif": "632886d3ea209924b017a3e040f88e52",
    "subject06_run1_raw.fif": "515e01550331d3782886f0d784b0b6dd",
    "subject06_run2_raw.fif": "2c7db173e9d61d76d0ccfdd818f979fa",
    "subject07_run1_raw.fif": "ef653c1c1f10eb3be909e2239a21c2df",
    "subject07_run2_raw.fif": "d8baad6f61d5992f5716609f72f0b0b2",
    "subject07_run3_raw.fif": "59df2e17c126d3bcb192ad6cd7378ff5",
    "subject08_run1_raw.fif": "5d00b5fbc7979ee1f03348e0375fcf1e",
    "subject08_run2_raw.fif": "5adefa32f17259c30f8be5e093df038f",
    "subject09_run1_raw.fif": "1a067f96be7517daa180fb41eb75f593",
    "subject09_run2_raw.fif": "58d7521ab9c70342de2eb740270eac59",
    "subject10_run1_raw.fif": "6635bc4c7098751e6ee20e113b23e5ef",
    "subject10_run2_raw.fif": "19b84659c8406a3840a3d90424578955",
    "subject10_run3_raw.fif": "3f77234f8bf24e7a4b53711161b72bae",
    "subject10_run4_raw.fif": "f68c3173558c1321f380a9ff6145104e",
    "subject11_run1_raw.fif": "22248cdd15d98a7e3ddb9c6ec0cedf96",
    "subject11_run2_raw.fif": "37f3021012f4ff01bedc03903bf60b66",
    "subject12_run1_raw.fif": "3c40e01698b6edda06b696511155f4fc",
    "subject12_run2_raw.fif": "ff7f0361a2d41f8df3fb53b9a9bc1220",
    "subject12_run3_raw.fif": "92cf84dadb5e0f7ac833343637fd32b9",
    "subject12_run4_raw.fif": "1d3e3f8cf2bb63f6815713f00f01b90c",
    "subject12_run5_raw.fif": "19ee524adb69aa29b5ab04308bf5fbb6",
}
