"""Results as tables, and pandas as input."""

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, paper_model

import sbmlgrn

TOGGLE = FIXTURES / "toggle.bnet"


@pytest.mark.slow
def test_every_result_shows_as_a_table_with_its_text_escaped(read):
    network = read((FIXTURES / "dose.ginml").read_text().replace("Damage sensor", "&lt;b&gt;"))
    model = sbmlgrn.translate(network)
    for result, column in (
        (network, "rule"),
        (model, "kappa"),
        (sbmlgrn.check(model), "status"),
        (sbmlgrn.attractors(model), "share"),
        (sbmlgrn.screen(model), "logic_allows"),
        (sbmlgrn.scan(model, "n", 4, 5), "stable"),
        (sbmlgrn.tune(model), "after"),
    ):
        page = result._repr_html_()
        assert page.startswith("<table>") and "<b>" not in page and len(result.to_pandas()[column])
    assert "<b>" in sbmlgrn.simulate(model).to_pandas(names=True)


def test_a_models_own_frame_gives_it_back():
    params = {"*": {"kappa": 3, "delay": 1}, ("A", "B"): {"weight": 2, "theta": 1.25}}
    model = sbmlgrn.translate(TOGGLE, params=params)
    again = sbmlgrn.translate(TOGGLE, params=model.to_pandas())
    assert again.rows() == model.rows()


@pytest.mark.parametrize(
    "params",
    [
        pd.read_csv(FIXTURES / "toggle.csv"),
        pd.read_csv(FIXTURES / "toggle.csv", index_col="gene"),
        pd.read_csv(FIXTURES / "toggle.csv", index_col="gene").rename_axis(None).convert_dtypes(),
    ],
)
def test_a_frame_is_read_as_its_file_is(params):
    assert sbmlgrn.translate(TOGGLE, params=params).species == paper_model("toggle").species


def test_a_series_is_a_column_or_the_same_for_all():
    def kappas(params):
        return [species.kappa for species in sbmlgrn.translate(TOGGLE, params=params).species]

    assert kappas(pd.Series({"A": 2, "B": np.nan}, name="kappa")) == [2, 1]
    assert kappas(pd.Series({"kappa": 4, "gamma": 2})) == [4, 4]
    with pytest.raises(sbmlgrn.InputError, match="name the Series"):
        kappas(pd.Series({"A": 2}))
    with pytest.raises(sbmlgrn.InputError, match="did you mean kappa"):
        kappas(pd.DataFrame({"kapa": [2]}, ["A"]))


def test_a_run_goes_on_from_a_row_of_another():
    frame = sbmlgrn.simulate(paper_model("toggle"), until=2).to_pandas()
    last = frame.iloc[-1]
    for init in (last, frame.tail(1), last.to_frame("initial").assign(note="x"), last.to_frame()):
        assert [s.initial for s in paper_model("toggle", init=init).species] == last.tolist()
    with pytest.raises(sbmlgrn.InputError, match="one row or one column"):
        paper_model("toggle", init=frame)
