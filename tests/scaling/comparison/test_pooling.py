import pytest
from scipy.stats import binomtest

pytestmark = pytest.mark.filterwarnings("ignore:file .*passed over")


def test_rows_of_other_codes_and_windows_are_never_pooled(read):
    table = "N,W,eps,fer\n500,10,0.46,0.1\n1000,10,0.46,0.01\n1000,20,0.46,0.001\n"
    assert [(p.window, *p.values["fer"]) for p in read(table)] == [(10, 0.01), (20, 0.001)]
    assert [p.window for p in read(table, window=20)] == [20]
    with pytest.raises(ValueError, match="its rows have N=500, W=10, W=20"):
        read(table, window=30)
    with pytest.raises(ValueError, match="give --dv, --dc, -L and -N"):
        read(table, code=None)


@pytest.mark.parametrize("name", ["seed", "job"])
def test_independent_rows_are_pooled_even_where_their_counts_are_equal(read, name):
    rows = "".join(f"{k},0.46,500,{errors}\n" for k, errors in enumerate([0, 0, 2, 2]))
    with pytest.warns(UserWarning, match="pooled 4 rows at eps=0.46"):
        (points,) = read(f"{name},eps,frames,failures\n{rows}")
    assert points.values["fer"] == pytest.approx([4 / 2000], rel=1e-12)
    ends = *points.values["fer_low"], *points.values["fer_high"]
    assert ends == pytest.approx(binomtest(4, 2000).proportion_ci(), rel=1e-6, abs=0)


def test_a_longer_run_with_our_own_seed_replaces_the_shorter(read):
    table = "method,seed,eps,frames,fe\nmonte-carlo,1,0.46,100,1\nmonte-carlo,1,0.46,400,8\n"
    with pytest.warns(UserWarning, match=r"passed over line 2 \(a repeat"):
        assert read(table)[0].values["fer"].tolist() == [0.02]
