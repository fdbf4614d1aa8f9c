"""`memdlib fetch` against a server on loopback. Every address of every data set points at it."""

import gzip
import hashlib
import os
import re
import threading
from collections import Counter
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib import import_module
from urllib.parse import urlsplit

import pytest

import memdlib
from memdlib.cli import main
from memdlib.cli._fetch import fetch_for
from memdlib.data import (
    DATASETS,
    _bci_iv_2a,
    _download,
    _keirn_aunon,
    _mental_arithmetic,
    _physionet_mi,
    _ssvep_led,
)
from memdlib.study import find_experiments, plan_runs

SIZE = 300_000
NAMES = ["A01T.mat", "A01E.mat", "S002R04.edf", "S002R08.edf", "S002R12.edf"]
CONTENT = {name: hashlib.shake_128(name.encode("ascii")).digest(SIZE) for name in NAMES}
SUBJECT_1 = ["fetch", "bci-iv-2a", "--subjects", "1"]
REAL_CHECKSUMS = _physionet_mi._checksums


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.rpartition("/")[2]
        start = int(re.sub(r"\D", "", self.headers.get("Range", "0")))
        server.asked.append((name, start))
        fault = server.faults.pop(0) if server.faults else None
        body = server.content.get(name, b"")
        server.agents.add(self.headers["User-Agent"])
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
            return
        if server.packs == "before the range":
            body = gzip.compress(body, mtime=0)
        if isinstance(fault, int) or start >= len(body):
            self.send_error(fault or 416)
            return
        if fault == "no ranges":
            start = 0
        body = bytes(len(body) - start) if fault == "other bytes" else body[start:]
        if server.packs == "after the range":
            body = gzip.compress(body)
        self.send_response(206 if start else 200)
        if server.packs:
            self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: 2**16] if fault == "hang up" else body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.content, server.asked, server.faults = dict(CONTENT), [], []
    server.packs, server.agents = None, set()
    host = f"127.0.0.1:{server.server_port}"
    monkeypatch.setattr(import_module("mne.datasets.eegbci.eegbci"), "EEGMI_URL", f"http://{host}/")
    for module in (_bci_iv_2a, _keirn_aunon, _mental_arithmetic, _ssvep_led):
        monkeypatch.setattr(module, "_ADDRESS", f"http://{host}/")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")
    offers = [entry.list_downloads() for entry in DATASETS.values() if entry.list_downloads]
    urls = [file.url for offer in offers for files in offer.values() for file in files]
    assert {urlsplit(url).netloc for url in urls} == {host}

    sums = {name: hashlib.sha256(body).hexdigest() for name, body in CONTENT.items()}
    listing = REAL_CHECKSUMS() | {f"S002/{name}": value for name, value in sums.items()}
    monkeypatch.setattr(_physionet_mi, "_checksums", lambda: listing)
    monkeypatch.setattr(_bci_iv_2a, "SHA256", _bci_iv_2a.SHA256 | sums)
    monkeypatch.setattr(_download, "_PAUSE_SECONDS", 0)
    monkeypatch.setenv("MEMDLIB_DATA", str(tmp_path))
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    with server:
        yield server
        server.shutdown()
    thread.join()


def saved(folder, pattern="*.mat"):
    return {path.name: path.read_bytes() for path in folder.rglob(pattern)}


def assert_subject_1_is_whole(folder):
    assert saved(folder, "*.mat*") == {name: CONTENT[name] for name in NAMES[:2]}


def test_files_arrive_where_they_are_found_and_only_once(server, tmp_path, capsys):
    assert main(["fetch", "physionet-mi", "--subjects", "2", "002"]) == 0
    assert DATASETS["physionet-mi"].find_subjects() == [2]
    assert saved(tmp_path / "MNE-eegbci-data/files/eegmmidb/1.0.0/S002", "*.edf") == {
        name: CONTENT[name] for name in NAMES[2:]
    }
    assert re.search(r"(?s)Schalk.*3/3 S002R12.edf.*3 downloaded", capsys.readouterr().out)
    next(tmp_path.rglob("S002R04.edf")).rename(tmp_path / "s002r04.EDF")
    assert main(["fetch", "physionet-mi", "--subjects", "2"]) == 0
    assert len(server.asked) == 3


def test_real_files_pass_mnes_checksums(server, shared_file):
    server.content = saved(shared_file("recordings/physionet-mi/S001"), "*.edf")
    assert main(["fetch", "physionet-mi", "--subjects", "1"]) == 0
    assert len(_physionet_mi.load_physionet_mi(1, picks=["C3"]).labels) == 45


def test_people_numbered_from_zero_are_fetched_and_pass_their_checksums(server, shared_file):
    server.content = saved(shared_file("recordings/mental-arithmetic"), "Subject0[07]_?.edf")
    assert main(["fetch", "mental-arithmetic", "--subjects", "0", "00", "7"]) == 0
    assert sorted(name for name, _ in server.asked) == sorted(server.content)
    assert DATASETS["mental-arithmetic"].find_subjects() == [0, 7]


def test_a_dropped_connection_is_continued(server, tmp_path):
    server.faults = ["hang up"] * 4
    assert main(SUBJECT_1) == 0
    assert server.asked[:5] == [("A01T.mat", n * 2**16) for n in range(5)]
    assert_subject_1_is_whole(tmp_path)


@pytest.mark.parametrize("next_time", [None, "no ranges", "other bytes"])
def test_a_failed_run_leaves_no_recording_and_the_next_continues(
    server, tmp_path, capsys, next_time
):
    server.faults = ["hang up", 503, 503, next_time]
    assert main(SUBJECT_1) == 2
    assert re.fullmatch(r"memdlib: .*HTTP 503.*again to continue.\n", capsys.readouterr().err)
    assert saved(tmp_path) == {}
    assert main(SUBJECT_1) == 0
    assert server.asked[3] == ("A01T.mat", 2**16)
    assert_subject_1_is_whole(tmp_path)


@pytest.mark.parametrize("packs", ["before the range", "after the range"])
@pytest.mark.parametrize("n_kept", [0, 1000, SIZE - 1])
def test_a_server_that_compresses_all_the_same_gives_the_right_bytes(
    server, tmp_path, packs, n_kept
):
    body = CONTENT["A01T.mat"][: SIZE // 2].hex().encode("ascii")  # Packs to about half.
    server.content["a"], server.packs, server.faults = body, packs, [None] * bool(n_kept)
    server.faults.append("hang up")
    (tmp_path / "a.part").write_bytes(body[:n_kept])
    url, seen = f"http://127.0.0.1:{server.server_port}/a", []
    remote = _download.RemoteFile(url, hashlib.sha256(body).hexdigest(), "a")
    assert (
        _download.download(remote, tmp_path, lambda *step: seen.append(step)).read_bytes() == body
    )
    assert seen[-1] == (SIZE, None)
    assert {total for _, total in seen} == {None}  # The length that is sent is of the packed bytes.


@pytest.mark.parametrize(
    ("faults", "pauses"),
    [
        ([(429, "7"), (503, "90")], [7, 90]),
        ([(429, "Thu, 01 Jan 1970 00:01:00 GMT")], [45]),
        ([(429, "soon"), *[429] * 4], [2, 4, 8, 16, 32]),
    ],
)
def test_it_gives_its_name_and_waits_as_asked(server, tmp_path, monkeypatch, faults, pauses):
    server.faults, slept = list(faults), []
    monkeypatch.setattr(_download, "_PAUSE_SECONDS", 2)
    monkeypatch.setattr(_download, "sleep", slept.append)
    monkeypatch.setattr(_download, "time", lambda: 15)
    assert main(SUBJECT_1) == 0
    assert slept == pauses
    assert server.agents == {f"memdlib/{memdlib.__version__}"}
    assert_subject_1_is_whole(tmp_path)


@pytest.mark.parametrize(("faults", "said"), [([(429, "3600")], "3600 s"), ([429] * 6, "HTTP 429")])
def test_it_does_not_wait_for_ever(server, capsys, faults, said):
    server.faults = list(faults)
    assert main(SUBJECT_1) == 2
    assert said in capsys.readouterr().err
    assert len(server.asked) == len(faults)


def test_a_file_held_open_is_named_and_not_fetched_again(server, tmp_path, capsys, held_open):
    held_open["A01T.mat.part"] = 99
    assert main(SUBJECT_1) == 2
    assert "A01T.mat.part is open in another program" in capsys.readouterr().err
    held_open.clear()
    assert main(SUBJECT_1) == 0
    assert len(server.asked) == 2
    assert_subject_1_is_whole(tmp_path)


def test_ctrl_c_keeps_what_arrived(server, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    server.faults = ["hang up"]
    with monkeypatch.context() as patch:
        patch.setattr("tqdm.tqdm.update", interrupt)
        assert main(SUBJECT_1) == 130
    assert saved(tmp_path) == {}
    assert main(SUBJECT_1) == 0
    assert server.asked[1] == ("A01T.mat", 2**16)
    assert_subject_1_is_whole(tmp_path)


def test_a_wrong_checksum_is_refused(server, tmp_path, capsys):
    server.content["A01T.mat"] = b"<html>Please log in</html>"
    assert main(SUBJECT_1) == 2
    assert "SHA-256" in capsys.readouterr().err
    assert saved(tmp_path, "*.mat*") == {}


def test_led_runs_are_checked_by_md5_and_found(server, tmp_path, monkeypatch, capsys):
    assert len(set(_ssvep_led.MD5.values())) == len(_ssvep_led.MD5)  # No run serves two people.
    server.content = {f"subject07_run{run}_raw.fif": bytes([run]) * 99 for run in (1, 2, 3)}
    assert main(["fetch", "ssvep-led", "--subjects", "7"]) == 2
    assert "MD5" in capsys.readouterr().err
    sums = {name: hashlib.md5(body).hexdigest() for name, body in server.content.items()}
    monkeypatch.setattr(_ssvep_led, "MD5", _ssvep_led.MD5 | sums)
    assert main(["fetch", "ssvep-led", "--subjects", "7"]) == 0
    assert saved(tmp_path, "*.fif*") == server.content
    assert DATASETS["ssvep-led"].find_subjects() == [7]


def mental_tasks(n_subjects):
    rows = "\n".join([" ".join(["1.5"] * 2500)] * 7)
    trials = [f"subject {n + 1}, baseline, trial 1\n{rows}\n" for n in range(n_subjects)]
    return gzip.compress("\n".join(["A readme", *trials]).encode("ascii"))


def test_a_file_without_a_checksum_is_read_and_fetched_once(server, monkeypatch, capsys):
    monkeypatch.setattr(_keirn_aunon, "_N_TRIALS", 7)
    server.content["alleegdata.ascii.gz"] = mental_tasks(7)
    assert main(["fetch", "keirn-aunon"]) == 0
    assert re.search("No checksum.* 1 downloaded.* 0 already", capsys.readouterr().out)
    assert _keirn_aunon.load_keirn_aunon(7).data.shape == (1, 6, 2500)
    assert main(["fetch", "keirn-aunon", "--subjects", "3"]) == 0
    assert len(server.asked) == 1


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"<html>Please log in</html>", "0 trials, not 7"),
        (mental_tasks(6), "6 trials, not 7"),
        (mental_tasks(7)[:-4], "is damaged"),
    ],
    ids=["a web page", "a subject short", "cut off"],
)
def test_a_file_that_the_loader_cannot_read_is_refused(
    server, tmp_path, monkeypatch, capsys, body, cause
):
    monkeypatch.setattr(_keirn_aunon, "_N_TRIALS", 7)
    server.content["alleegdata.ascii.gz"] = body
    assert main(["fetch", "keirn-aunon"]) == 2
    assert cause in capsys.readouterr().err
    assert saved(tmp_path, "alleegdata*") == {}


def test_a_missing_file_is_not_asked_for_again(server, capsys):
    server.faults = [404]
    assert main(SUBJECT_1) == 2
    assert "HTTP 404" in capsys.readouterr().err
    assert len(server.asked) == 1


def test_damage_is_mended_and_the_users_own_files_are_kept(tmp_path, capsys):
    folder = tmp_path / "new [é]"
    assert main([*SUBJECT_1, "--data", str(folder)]) == 0
    damaged = next(folder.rglob("A01T.mat"))
    damaged.write_bytes(b"half")
    damaged.with_name("A01T.mat.part").write_bytes(bytes(SIZE + 1))
    next(folder.rglob("A01E.mat")).unlink()
    (folder / "A01E.mat").write_bytes(b"labels")
    assert main([*SUBJECT_1, "--data", str(folder)]) == 0
    assert_subject_1_is_whole(damaged.parent)
    assert (folder / "A01E.mat").read_bytes() == b"labels"
    assert capsys.readouterr().out.count("which differs") == 1


def test_without_a_data_set_it_lists_them_all(server, capsys):
    assert main(["fetch"]) == 0
    text = capsys.readouterr().out
    assert all(f"{key}: " in text for key in DATASETS)
    assert "memdlib fetch physionet-mi" in text
    assert DATASETS["bci-iv-1"].how_to_get in text
    assert server.asked == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bci-ii-3"], "bbci.de/competition/ii"),
        (["physionet"], "Did you mean 'physionet-mi'"),
        (["bci-iv-2a", "--subjects", "1", "10"], "from 1 to 9"),
        (["bci-iv-2a", "--data", __file__], "is a file"),
    ],
)
def test_what_cannot_be_fetched_gets_one_line(server, capsys, arguments, message):
    assert main(["fetch", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert server.asked == []


@pytest.fixture
def study(tmp_path, monkeypatch, write_experiment):
    """Run a study without a kernel; return its exit code and the recordings that it had."""
    seen = []

    def execute(run, **_):
        seen.append(sorted(saved(tmp_path, "*.[em][da][ft]")))
        return run.experiment.notebook, None

    monkeypatch.setattr("memdlib.study._runner.execute", execute)
    needs = {"datasets": ["bci-iv-1", "bci-iv-2a"], "stand_ins": ["physionet-mi"]}
    write_experiment(tmp_path, "chosen", "subjects = [1, 'a']", metadata={"memdlib": needs})
    write_experiment(tmp_path, "other", "", metadata={"memdlib": {"datasets": ["ssvep-led"]}})
    monkeypatch.chdir(tmp_path)
    return lambda *options: (main(["study", "chosen", *options]), seen[-1])


def test_a_study_downloads_only_when_asked_and_only_what_it_needs(
    server, study, capsys, monkeypatch
):
    assert study() == (0, [])
    assert server.asked == []
    offer = replace(DATASETS["bci-iv-2a"], find_subjects=lambda: [1])  # The bytes are no recording.
    monkeypatch.setattr("memdlib.data.DATASETS", DATASETS | {"bci-iv-2a": offer})
    assert study("--fetch", "--data", "new/folder") == (0, ["A01E.mat", "A01T.mat"])
    assert "--fetch cannot download BCI Competition IV" in capsys.readouterr().out
    assert study("--fetch", "--data", "new/folder")[0] == 0
    assert len(server.asked) == 2


def test_after_a_failed_download_the_study_goes_on_with_the_stand_in(server, study, capsys):
    server.faults = [404]
    assert study("--fetch", "-p", "subjects", "2") == (0, NAMES[2:])
    assert re.search(r"HTTP 404.*goes on with what it has", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("name", "overrides", "present", "expected"),
    [
        ("davies_mu_clustering", {}, [], {"physionet-mi": 1}),
        ("davies_mu_clustering", {}, ["bci-ii-3"], {}),
        ("davies_mu_clustering", {"source": "simulated"}, [], {}),
        ("park_time_frequency", {"max_subjects": "3"}, [], {"physionet-mi": 3}),
        ("park_time_frequency", {}, ["bci-iv-1"], {}),
        (
            "diez_pairwise_tasks",
            {"n_subjects": "5"},
            [],
            {"keirn-aunon": 5, "mental-arithmetic": 5},
        ),
        ("hemakom_ssvep_synchrony", {"subjects": "1,2"}, ["hemakom-2016"], {"ssvep-led": 2}),
    ],
)
def test_our_notebooks_ask_for_no_more_than_they_use(
    name, overrides, present, expected, monkeypatch
):
    def offering(key, entry):
        files = {subject: [(key, subject)] for subject in range(1, 10)}
        found = [1] * (key in present)
        downloads = entry.list_downloads and (lambda: files)
        return replace(entry, find_subjects=lambda: found, list_downloads=downloads)

    asked = []
    monkeypatch.setattr("memdlib.data.DATASETS", {k: offering(k, e) for k, e in DATASETS.items()})
    monkeypatch.setattr("memdlib.cli._fetch._fetch_missing", lambda files, _: asked.extend(files))
    fetch_for(plan_runs(find_experiments(), [name], full=False, overrides=overrides), None)
    assert Counter(key for key, _ in asked) == expected
