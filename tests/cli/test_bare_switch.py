"""--categorical, when the word after it is not its own."""

from geoautocorr.cli._arguments import _with_bare_switch


def test_the_switch_moves_to_the_end_and_the_word_after_it_is_remembered():
    words, after = _with_bare_switch(["analyze", "map.shp", "--categorical", "use", "--quiet"])
    assert words == ["analyze", "map.shp", "use", "--quiet", "--categorical"]
    assert after == "use"
