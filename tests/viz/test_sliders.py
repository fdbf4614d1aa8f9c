from itertools import pairwise, product

import numpy as np
import plotly.graph_objects as go
import pytest

from memdlib import viz

GRID = {"alpha": [0.0, 0.5, 1.0], "n_noise": [0, 2]}


def code(alpha, n_noise):
    """A number that tells the grid points apart."""
    return 100 * alpha + n_noise + 1


def stack(alpha, n_noise):
    return viz.plot_imfs(np.full((1 + n_noise, 8), code(alpha, n_noise)))


def heatmap(alpha, n_noise):
    return viz.plot_heatmap(np.full((2 + n_noise, 3), code(alpha, n_noise)))


def scene(alpha, n_noise):
    trace = go.Scatter3d(x=[0, 1], y=[0, 1], z=np.full(2, code(alpha, n_noise)))
    return viz.style(go.Figure([trace] * (1 + n_noise)))


def drawn(page):
    """Return the first value of each trace that plotly has drawn."""
    return page.locator(".plotly-graph-div").evaluate(
        "div => div._fullData.map(t => t.type === 'heatmap' ? t.z[0][0] : (t.z ?? t.y)[0])"
    )


def click_step(page, row, fraction):
    rail = page.locator(".slider-rail-touch-rect").nth(row)
    box = rail.bounding_box()
    page.mouse.click(box["x"] + 8 + (box["width"] - 16) * fraction, box["y"] + 10)


def wait_for_point(page, *indices):
    page.wait_for_selector(f'[data-grid-point="{",".join(map(str, indices))}"]')


def tour(shape):
    """Return a walk from (0, 0) that makes every possible move of one slider exactly once."""
    points = list(product(*map(range, shape)))
    unused = {p: [q for q in points if np.count_nonzero(np.subtract(p, q)) == 1] for p in points}
    path, walk = [points[0]], []
    while path:
        if unused[path[-1]]:
            path.append(unused[path[-1]].pop())
        else:
            walk.append(path.pop())
    return walk


@pytest.mark.parametrize(("draw", "n_moves"), [(stack, 18), (heatmap, 6), (scene, 6)])
def test_moves_in_any_order_show_the_right_grid_point(open_figures, draw, n_moves):
    page = open_figures(viz.slider_figure(draw, GRID))
    wait_for_point(page, 0, 0)
    walk = tour((3, 2))
    assert len(walk) == 19
    for before, (i, j) in pairwise(walk[: n_moves + 1]):
        click_step(page, *((0, i / 2) if i != before[0] else (1, j)))
        wait_for_point(page, i, j)
        alpha, n_noise = GRID["alpha"][i], GRID["n_noise"][j]
        assert drawn(page) == [code(alpha, n_noise)] * len(draw(alpha, n_noise).data)
        assert page.locator(".slider-group > .slider-label").all_text_contents() == [
            f"Alpha: {alpha:g}",
            f"Noise channels: {n_noise}",
        ]


def test_dragging_three_sliders_keeps_the_zoom(open_figures):
    def draw(alpha, n_noise, method):
        return stack(alpha + 10 * (method == "<b>two</b>"), n_noise)

    grid = GRID | {"method": ["one", "<b>two</b>"]}
    page = open_figures(viz.slider_figure(draw, grid, start={"n_noise": 2}))
    wait_for_point(page, 0, 1, 0)

    def drag(box, start, end):
        y = box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + box["width"] * start, y)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * end, y, steps=6)
        page.mouse.up()

    def x_range():
        return page.locator(".plotly-graph-div").evaluate("div => div._fullLayout.xaxis.range")

    whole = x_range()
    drag(page.locator(".nsewdrag").first.bounding_box(), 0.3, 0.6)
    zoomed = x_range()
    assert zoomed != whole
    for row, start, end in [(2, 0.01, 0.99), (0, 0.01, 0.99), (1, 0.99, 0.01)]:
        drag(page.locator(".slider-rail-touch-rect").nth(row).bounding_box(), start, end)
    wait_for_point(page, 2, 0, 1)
    assert drawn(page) == [code(11, 0)]
    assert x_range() == zoomed
    assert page.get_by_text("Method: <b>two</b>").count() == 1


def test_without_the_script_the_figure_names_its_settings_and_has_no_dead_sliders():
    fig = viz.slider_figure(stack, GRID, start={"alpha": 0.5}, labels={"n_noise": "Extra"})
    assert not fig.layout.sliders
    assert fig.data[0].y[0] == code(0.5, 0)
    assert fig.layout.annotations[-1].text == "Alpha: 0.5<br>Extra: 0"


def test_what_grid_points_share_is_stored_once():
    signal = np.random.default_rng(0).normal(size=2000)

    def size(values):
        fig = viz.slider_figure(
            lambda level: viz.style(go.Figure([go.Scatter(y=signal), go.Scatter(y=[level])])),
            {"level": values},
        )
        return len(fig.to_json())

    assert size(range(10)) < 1.1 * size(range(1))


def test_start_finds_a_value_despite_rounding():
    fig = viz.slider_figure(
        lambda alpha: stack(alpha, 0), {"alpha": np.linspace(0, 1, 11)}, start={"alpha": 0.3}
    )
    assert fig.layout.annotations[-1].text == "Alpha: 0.3"


@pytest.mark.parametrize(
    ("values", "start", "labels"),
    [
        ([0, 1], 0.2, "0 0.2 1"),
        ([], 0.2, "0.2"),
        ([0, 1, "auto"], 2, "0 1 2 auto"),
        (["auto", 8], 4, "auto 4 8"),
        ([0, 1], "auto", "0 1 auto"),
    ],
)
def test_a_slider_takes_in_its_starting_value(values, start, labels):
    fig = viz.slider_figure(lambda alpha: go.Figure(), {"alpha": values}, start={"alpha": start})
    (slider,) = fig.layout.meta["memdlib_sliders"]["sliders"]
    assert [step["label"] for step in slider["steps"]] == labels.split()
    assert labels.split()[slider["active"]] == str(start)


@pytest.mark.parametrize("function", [viz.slider_figure, viz.explore])
@pytest.mark.parametrize(
    ("draw", "grid", "start", "message"),
    [
        (stack, {}, None, "grid must map names to values"),
        (stack, {"alpha": 0.3}, None, r"grid\['alpha'\] must be a list"),
        (stack, {"alpha": []}, None, r"grid\['alpha'\] is empty"),
        (stack, GRID, {"alfa": 0}, "Did you mean 'alpha'"),
        (stack, GRID, {"alpha": "x"}, r"must be one of \[0.0, 0.5, 1.0\]; got 'x'"),
        (lambda alpha, n_noise: None, GRID, None, "must be a plotly Figure; got NoneType"),
    ],
)
def test_bad_arguments_are_named(function, draw, grid, start, message):
    with pytest.raises((TypeError, ValueError), match=message):
        function(draw, grid, start=start)


def test_a_huge_grid_is_refused_before_anything_is_drawn():
    with pytest.raises(ValueError, match="10000 combinations"):
        viz.slider_figure(pytest.fail, {"alpha": range(100), "n_noise": range(100)})
