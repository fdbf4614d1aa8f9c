import pytest

from memdlib.study._experiments import Experiment
from memdlib.study._parameters import declared_parameters


def parameter(declaration):
    return declared_parameters(declaration)["x"]


@pytest.mark.parametrize(
    ("declaration", "text", "value"),
    [
        ("x = 1", "-3", -3),
        ("x = 0.3", "1", 1.0),
        ("x = 0.3", "1e-3", 0.001),
        ("x = False", "True", True),
        *(("x = 'a'", text, text) for text in ["007", "no", "none", "[1]", "a,b", "", "'"]),
        *(("x = [1]", text, [1, 2]) for text in ["1,2", "[1, 2]", "1, 2"]),
        ("x = [1]", "4", [4]),
        ("x = (1, 2)", "[]", []),
        ("x = [0, 0.5]", "0,1e-1", [0, 0.1]),
        ("x = ['C3']", "no,007", ["no", "007"]),
        ("x = [1, 'a']", "2,b", [2, "b"]),
        ("x = [[8, 30]]", "[[4, 8], [8, 13]]", [[4, 8], [8, 13]]),
        ("x: list[int] | None = None", "3", [3]),
        ("x: list[int] | None = [1]", "none", None),
        ("x: float | str = 0.3", "auto", "auto"),
        ("x = None", "2", 2),
        ("x = None", "[1, a]", [1, "a"]),
        ("x = list(range(3))", "[5]", [5]),
    ],
)
def test_typed_values_take_the_parameters_type(declaration, text, value):
    assert repr(parameter(declaration).parse(text)) == repr(value)


@pytest.mark.parametrize(
    ("declaration", "text"),
    [
        *(("x = 1", text) for text in ["1.5", "true", "many", "[1]", "none", ""]),
        *(("x = 0.3", text) for text in ["nan", "inf", "0,3", "9" * 400]),
        *(("x = [1]", text) for text in ["1,a", "[1", "1 2", "[[1]]", "{a: 1}", ""]),
        ("x = False", "1"),
    ],
)
def test_a_value_of_the_wrong_type_is_refused(declaration, text):
    with pytest.raises(TypeError, match=r"x must be .*; got"):
        parameter(declaration).parse(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x: 1e-3", "x must be a number"),  # YAML reads this as text, and so would papermill.
        ("x: {a: 1}", "x must be a number"),
        ("- x", "name: value"),
        ("x: [", "not valid YAML"),
        (None, "is missing"),
    ],
)
def test_a_bad_params_file_is_refused(tmp_path, content, message):
    experiment = Experiment("e", tmp_path)
    vars(experiment)["parameters"] = declared_parameters("x = 0.5")
    if content:
        (tmp_path / "e.yaml").write_text(content, encoding="utf-8")
    with pytest.raises((TypeError, ValueError), match=message):
        experiment.read_settings(tmp_path / "e.yaml")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_params_files_as_windows_editors_save_them(tmp_path, capsys, encoding):
    experiment, path = Experiment("e", tmp_path), tmp_path / "e.yaml"
    vars(experiment)["parameters"] = declared_parameters("x = 0.5\nname = 'a'")
    path.write_bytes("x:\xa02.5  # µV\r\n".encode(encoding))
    assert experiment.read_settings(path) == {"x": 2.5}
    assert capsys.readouterr().err == ""
    path.write_bytes("name: Müller\r\n".encode(encoding))
    assert experiment.read_settings(path) == {"name": "Müller"}
    assert ("read as Windows-1252" in capsys.readouterr().err) == (encoding == "cp1252")


def test_another_code_page_matters_only_in_a_value(tmp_path):
    experiment, path = Experiment("e", tmp_path), tmp_path / "e.yaml"
    vars(experiment)["parameters"] = declared_parameters("name = 'a'")
    path.write_bytes("name: b  # Висок\n".encode("cp1251"))
    assert experiment.read_settings(path) == {"name": "b"}
    path.write_bytes("name: Висок\n".encode("cp1251"))
    with pytest.raises(ValueError, match=r"text of name is not UTF-8.*Save the file as UTF-8"):
        experiment.read_settings(path)
