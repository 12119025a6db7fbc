from scipy import stats


def test_flooding_without_a_limit_fails_as_often_as_peeling(yardstick, flood):
    peeled = yardstick(3, 6, 10, 40, 0.42, None, 5000, 1).raw_frame_errors
    flooded = flood("3,6", 10, 40, 0.42, 5000, 2).raw_frame_errors
    assert peeled > 300
    assert stats.binomtest(peeled, peeled + flooded).pvalue > 1e-3
    assert flood("3,6", 10, 40, 0.42, 5000, 2, "I=5").raw_frame_errors > 2 * flooded
