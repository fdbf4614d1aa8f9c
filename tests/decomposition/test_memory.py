import pytest

from memdlib.decomposition import _memory

V1, NONE = "memory.limit_in_bytes", 9223372036854771712
LAYOUTS = {
    "v2": ("0::/job/step", {"job/memory.max": 5000, "job/step/memory.max": "max"}),
    "v1": (
        "5:cpu,cpuacct:/other\n4:memory:/slurm/job_1/step\n1:name=systemd:/other\n0::/",
        {f"memory/slurm/job_1/{V1}": 5000, f"memory/{V1}": NONE, f"memory/other/{V1}": 1},
    ),
    "v1 in a container": ("4:memory:/docker/abc", {f"memory/{V1}": 5000}),
    "v1, mounted together": ("4:cpu,memory:/job", {f"cpu,memory/job/{V1}": 5000}),
}


@pytest.mark.parametrize(("own", "files"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_limit_of_a_job_or_container_counts(tmp_path, monkeypatch, own, files):
    for name, content in {**files, "own": own}.items():
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{content}\n", encoding="utf-8")
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(_memory, "_OWN_CGROUPS", tmp_path / "own")
    assert _memory.available_memory() == 5000
    (tmp_path / "own").unlink()
    assert _memory.available_memory() > 5000
