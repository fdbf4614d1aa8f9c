"""A table gives the same result however it was saved, or says what is unclear."""

import numpy as np
import pandas as pd
import pytest

from memdlib.data import read
from tests.io.writers import NAMES, SIGNAL, TIMES, assert_signal, refusal, rows, text, write

PLAIN = text(rows())
HEAD, BODY = PLAIN.split("\n", 1)
UNNAMED = ["ch1", "ch2", "ch3"]
SPELLINGS = {
    "semicolons": text(rows(), ";"),
    "decimal commas": text(rows(), ";").replace(".", ","),
    "tabs": text(rows(), "\t"),
    "tabs and decimal commas": text(rows(), "\t").replace(".", ","),
    "blanks": text(rows(), "   "),
    "blanks and decimal commas": text(rows(), " ").replace(".", ","),
    "bars": text(rows(), "|"),
    "padding": text(rows(), " , "),
    "quotes": text([[f'"{cell}"' for cell in row] for row in rows()]),
    "quoted decimal commas": text([[f'"{c}"' for c in row] for row in rows()]).replace(".", ","),
    "windows": PLAIN.replace("\n", "\r\n") + "\x1a",
    "old mac": PLAIN.replace("\n", "\r"),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "trailing separator below": f"{HEAD}\n" + BODY.replace("\n", ",\n"),
    "no last newline": PLAIN.strip(),
    "titles": 'Study 7, "day 2\nSubject,12\n2024\n\n' + PLAIN,
    "padded titles": "sep=,\nMy study,,,\nAge,31,,\n,,,\n" + PLAIN,
    "comments": f"# one\n{HEAD}\n% two\n" + BODY.replace("\n1.000", '\n# it"s, 1\n1.000'),
    "commented header": "# made by savetxt\n# " + PLAIN,
    "empty rows": "\n" + PLAIN.replace("\n1.000", "\n\n,,,\n  \n1.000") + "\n\n",
    "closing line": PLAIN + "End of recording\n",
    "units below": f"{HEAD}\ns,µV,µV,µV\n{BODY}",
    "dashes below": f"{HEAD}\n-,-,-,-\n{BODY}",
    "a unit below the time alone": f"{HEAD}\ns,,,\n{BODY}",
    "units of time below a wider table": f"{HEAD},duration\ns,,,,s\n" + BODY.replace("\n", ",\n"),
    "units in names": f"Time (s),C3 (uV),Cz [µV],T7_uV\n{BODY}",
    "typographic minus": PLAIN.replace("-", "\u2212"),
    "rows are channels": text(zip(*rows(), strict=True)),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


def changed(row, column, cell):
    table = rows()
    table[row][column] = cell
    return text(table)


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(path, name):
    axes = "channels,times" if name == "rows are channels" else None
    assert_signal(read(write(path, SPELLINGS[name]), axes=axes))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(path, encoding):
    raw = read(write(path, PLAIN.replace("T7", "Schläfe"), encoding))
    assert_signal(raw, names=["C3", "Cz", "Schläfe"])
    assert ("read as cp1252" in raw.info["description"]) == (encoding == "cp1252")


def test_another_code_page_is_an_option(path):
    write(path, PLAIN.replace("T7", "Висок"), "cp1251")
    assert read(path, encoding="cp1251").ch_names[2] == "Висок"
    assert refusal(path, "not text in", encoding="utf-8").option == "encoding"


def test_no_header(path):
    assert_signal(read(write(path, BODY)), names=UNNAMED)
    np.savetxt(path, SIGNAL.T)
    assert refusal(path, "no sampling rate").option == "sfreq"
    assert_signal(read(path, sfreq=250), names=UNNAMED)
    np.savetxt(path, SIGNAL[0])
    assert_signal(read(path, sfreq=250), SIGNAL[:1], ["ch1"])
    np.savetxt(path, SIGNAL)
    assert refusal(path, "Is each row a channel", sfreq=250).option == "axes"
    np.savetxt(path, np.tile(SIGNAL, 5))
    assert_signal(read(path, sfreq=250), np.tile(SIGNAL, 5), UNNAMED)


def test_what_pandas_and_r_write(path):
    pd.DataFrame(SIGNAL.T).to_csv(path)
    assert_signal(read(path, sfreq=250), names=["0", "1", "2"])
    numbered = [[f'"{i}"', *row] for i, row in enumerate(rows()[1:], 1)]
    assert_signal(read(write(path, text([rows()[0], *numbered], " "))))


def test_names_stay_as_written(path):
    names = ["<script>alert(1)</script>", '=1+1,"x"', "it's"]
    pd.DataFrame(SIGNAL.T, columns=names).to_csv(path, index=False)
    assert_signal(read(path, sfreq=250), names=names)
    assert read(write(path, f"time,C3,C3,T7\n{BODY}")).ch_names == ["C3", "C3 #2", "T7"]


def test_columns_that_are_no_signals_are_known_by_their_values(path):
    marks = np.zeros(500)
    marks[[100, 300]] = 7, 8
    columns = [np.arange(500) % 256, *SIGNAL, marks, np.ones(500), 1.7e12 + 4 * np.arange(500)]
    np.savetxt(path, np.transpose(columns))
    raw = read(path)
    assert_signal(raw, names=UNNAMED)
    assert list(raw.annotations.onset) == [0.4, 1.2]
    assert list(raw.annotations.description) == ["7", "8"]
    for reason in ("(counter): column 1", "(markers): column 5", "(time stamps): column 7"):
        assert reason in raw.info["description"]
    assert read(path, picks="column 6").get_data().shape == (1, 500)


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
def test_emotiv_export(path, case):
    lines = [
        "title:a, start timestamp:1600000000.5, sampling rate:eeg_250;mot_64, samples:500",
        case(
            "Timestamp,EEG.Counter,EEG.Interpolated,EEG.C3,EEG.Cz,EEG.T7,EEG.RawCq,EEG.Battery,"
            "MarkerValueInt,CQ.C3,EQ.OVERALL,MOT.Q0,POW.C3.Theta,PM.Focus.Scaled"
        ),
    ]
    for i, (_, *cells) in enumerate(rows()[1:]):
        others = f"{i * i % 997},4,{'3' if i == 50 else ''},4,,{'' if i % 2 else i % 7 / 9},,"
        lines.append(f"{1.6e9 + i / 250:.6f},{i % 128},0,{','.join(cells)},{others}")
    raw = read(write(path, "\n".join(lines) + "\n"))
    assert_signal(raw, names=[case(f"EEG.{name}") for name in NAMES])
    assert list(raw.annotations.onset) == [0.2]
    assert_signal(read(path, picks="T3"), SIGNAL[2:], [case("EEG.T7")])


def test_mind_monitor_export_across_midnight_with_event_rows(path):
    stamps = pd.Timestamp("2020-01-01 23:59:59") + pd.to_timedelta(TIMES // 0.048 * 0.048, "s")
    lines = ["TimeStamp,Alpha_C3,RAW_C3,RAW_Cz,RAW_T7,AUX_RIGHT,Elements"]
    for stamp, (time, *cells) in zip(stamps, rows()[1:], strict=True):
        lines.append(f"{stamp:%Y-%m-%d %H:%M:%S.%f},{cells[0]},{','.join(cells)},{cells[1]}")
        if time == "1.200":
            lines.append(f"{stamp:%Y-%m-%d %H:%M:%S.%f},,,,,,/muse/elements/blink")
    raw = read(write(path, "\n".join(lines) + "\n"))
    assert_signal(raw, names=[f"RAW_{name}" for name in NAMES])
    assert list(raw.annotations.onset) == [1.2]
    assert read(path, picks="c3").ch_names == ["RAW_C3"]


def test_brainflow_keeps_the_numbers_of_its_channels(path):
    eeg = np.tile(SIGNAL, (3, 1))[:8]
    eeg[1] = 0
    sensors = np.random.default_rng(1).normal(size=(13, 500))
    np.savetxt(path, np.transpose([np.arange(500) % 256, *eeg, *sensors, 1.7e9 + TIMES, 0 * TIMES]))
    assert_signal(read(path), eeg, [f"ch{i}" for i in range(1, 9)])


@pytest.mark.parametrize(
    "title", ["%Sample Rate = 250.0 Hz", "# fs: 0.25 kHz", "Sampling frequency (Hz),250,"]
)
def test_the_rate_in_a_title(path, title):
    assert_signal(read(write(path, f"{title}\n" + text(row[1:] for row in rows()))))


def test_a_title_that_the_stamps_contradict(path):
    error = refusal(write(path, "# fs = 256\n" + PLAIN), "states 256 Hz, but .* give 250 Hz")
    assert error.choices == (256, 250)
    assert [read(path, sfreq=rate).info["sfreq"] for rate in error.choices] == [256, 250]


def test_the_unit_of_time(path):
    in_ms = text(rows(times=TIMES * 1000))
    assert refusal(write(path, in_ms), "no stated unit").choices == (250,)
    assert_signal(read(path, sfreq=250))
    assert_signal(read(write(path, in_ms.replace("time", "time_ms"))))
    assert_signal(read(write(path, PLAIN.replace("time", "x")), time_column="X"))
    refusal(write(path, text(rows(times=TIMES * 250))), "too sparse")
    assert read(path, sfreq=1).info["sfreq"] == 1


@pytest.mark.parametrize("sfreq", [100, 128, 173.61, 256, 500, 512, 600, 800, 1000, 2048])
def test_stamps_rounded_to_milliseconds_give_the_rate_and_no_gaps(path, sfreq):
    raw = read(write(path, text(rows(times=np.arange(500) / sfreq))))
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_jitter_is_no_gap_but_a_pause_in_it_is(path, seed):
    times = np.sort(TIMES + np.random.default_rng(seed).exponential(0.004, 500))
    assert_signal(read(write(path, text(rows(times=times)))))
    times[300:] += 1
    refusal(write(path, text(rows(times=times))), "missing before line 302")


def test_units(path):
    volts = [
        ["time", *NAMES],
        *([f"{t}", *map(str, x * 1e-6)] for t, x in zip(TIMES, SIGNAL.T, strict=True)),
    ]
    assert_signal(read(write(path, text(volts))))
    assert_signal(read(write(path, PLAIN), unit="mV"), SIGNAL * 1000)
    assert_signal(read(write(path, f"{HEAD}\ns,mV,uV,uV\n{BODY}")), SIGNAL * [[1000], [1], [1]])


def test_numbers_that_could_be_read_two_ways(path):
    values = 1 + np.abs(SIGNAL[:2]) + 0.001
    write(path, "C3\tC4\n" + "".join(f"{a:.3f}\t{b:.3f}\n" for a, b in values.T).replace(".", ","))
    assert refusal(path, "line 2, '.*' could be a fraction", sfreq=250).option == "decimal"
    assert_signal(read(path, sfreq=250, decimal=","), values, ["C3", "C4"])
    assert_signal(read(path, sfreq=250, decimal="."), values * 1000, ["C3", "C4"])
    column = "".join(f"{value:.2f}\n" for value in SIGNAL[0]).replace(".", ",")
    refusal(write(path, column), "one number or two", sfreq=250)
    assert_signal(read(path, sfreq=250, decimal=","), SIGNAL[:1], ["ch1"])
    assert_signal(read(write(path, "C3\n" + column), sfreq=250), SIGNAL[:1], ["C3"])


@pytest.mark.parametrize(("grouping", "decimal"), [",.", ".,", " ,", "'."])
def test_grouped_digits(path, grouping, decimal):
    marks = str.maketrans(",.", grouping + decimal)
    body = "".join(f"{a:,.2f};{b:,.2f}\n" for a, b in SIGNAL[:2].T * 100).translate(marks)
    assert_signal(read(write(path, body), sfreq=250), SIGNAL[:2] * 100, UNNAMED[:2])


@pytest.mark.parametrize("row", [1, 101, 500])
@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#DIV/0!", "1_0", "12 uV"])
def test_a_bad_cell_is_named(path, row, cell):
    error = refusal(write(path, changed(row, 2, cell)), f"'Cz' .* line {row + 1}\\b")
    assert error.option == "gaps"
    assert_signal(read(path, gaps="join"), np.delete(SIGNAL, row - 1, axis=1))
    assert_signal(read(path, picks="C3"), SIGNAL[:1], ["C3"])


@pytest.mark.parametrize("row", [0, 100])
def test_a_spreadsheet_error_does_not_turn_its_row_into_a_comment(path, row):
    table = [cells[1:] for cells in rows()[1:]]
    table[row][0] = "#DIV/0!"
    refusal(write(path, text(table)), f"'#DIV/0!' at line {row + 1},", sfreq=250)


@pytest.mark.parametrize("clock", ["time", "counter"])
def test_lost_samples_and_each_remedy(path, clock):
    table = rows() if clock == "time" else rows(times=np.arange(500) % 101)
    table[0][0] = clock
    write(path, text(table[:101] + table[103:]))
    error = refusal(path, r"2 samples are missing before line 102 \(0.4 s\)", sfreq=250)
    assert error.choices == ("interpolate", "longest", "join")
    assert_signal(read(path, sfreq=250, gaps="join"), np.delete(SIGNAL, [100, 101], axis=1))
    assert_signal(read(path, sfreq=250, gaps="longest"), SIGNAL[:, 102:])
    assert_signal(read(path, sfreq=250, tmax=0.4), SIGNAL[:, :100])
    bridged = SIGNAL.copy()
    bridged[:, 99:103] = np.linspace(SIGNAL[:, 99], SIGNAL[:, 102], 4).T
    raw = read(path, sfreq=250, gaps="interpolate")
    assert_signal(raw, bridged)
    assert "2 samples were filled in" in raw.info["description"]
    assert read(path, sfreq=250, time_column="none").n_times == 498


def test_time_that_starts_again(path):
    write(path, PLAIN + BODY)
    assert refusal(path, "go back at line 502", gaps="interpolate").choices == ("longest", "join")
    assert_signal(read(path, gaps="join"), np.tile(SIGNAL, 2))
    refusal(write(path, PLAIN + PLAIN), "'C3' holds 'C3' at line 502")


def test_rows_and_headers_of_the_wrong_length(path):
    refusal(write(path, changed(9, 1, "1,2")), "5 cells in line 10")
    table = rows()
    del table[9][1]
    refusal(write(path, text(table)), "3 cells in line 10")
    refusal(write(path, f"time,C3,left,Cz,T7\n{BODY}"), "5 names, but .* 4 cells")
    refusal(write(path, f"time,C3,Cz\n{BODY}"), "3 names, but .* 4 cells")
    refusal(write(path, changed(450, 3, '"1')), "quotes do not pair up, from line 451")


@pytest.mark.parametrize("lost", [2, 9, 16])
def test_a_table_cut_inside_its_last_line(path, lost):
    refusal(write(path, PLAIN[:-lost]), "cut short.* line 501")
    assert_signal(read(path, gaps="longest"), SIGNAL[:, :-1])


@pytest.mark.parametrize("head", ["", "t,C3\n"])
def test_the_value_one_at_time_zero_is_no_header(path, head):
    body = "".join(f"{row[0]},{row[1]}\n" for row in rows()[2:])
    assert read(write(path, f"{head}0,1\n{body}")).n_times == 500


def test_short_first_rows_are_no_titles(path):
    refusal(write(path, f"{HEAD}\n-0.004\n{BODY}"), "1 cells in line 2")


def test_drifting_and_coarse_signals_are_no_time_stamps_or_markers(path):
    signals = np.array([SIGNAL[0] // 30 + 512, 4000 + 500 * TIMES + SIGNAL[1] / 500, np.sin(TIMES)])
    np.savetxt(path, np.transpose([*signals, TIMES]))
    assert_signal(read(path), signals, UNNAMED)


def test_a_signal_with_many_spoilt_cells_is_not_dropped_as_text(path):
    body = "".join(
        f"{t},{a},{'bad' if i % 3 else b}\n" for i, (t, a, b, _) in enumerate(rows()[1:])
    )
    refusal(write(path, f"time,left,right\n{body}"), "'right' holds 'bad' at line 3")


@pytest.mark.parametrize("names", [["=C3", "=1+1", "=A=B"], ["<a href=x>", "<b lang=y>", "Cz"]])
def test_names_with_equals_signs_are_no_title(path, names):
    pd.DataFrame(np.random.default_rng(0).normal(size=(50, 3)), columns=names).to_csv(
        path, index=False
    )
    assert read(path, sfreq=100, verbose=False).ch_names == names
