from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shared import ids
from shared.errors import Refusal

labels = st.builds(ids.make_id, st.binary().map(ids.prefix_from), st.integers(1, 10**7))


def test_check_character_by_hand():
    # C is 10 with weight 11, and the final 1 has weight 2: 112 + 2 = 6 x 19.
    assert ids.make_id("C00000", 1) == "C0000000012"


@given(labels)
def test_any_wrong_character_or_swap_is_caught(label):
    wrong = {label[:i] + char + label[i + 1 :] for i in range(len(label)) for char in ids.ALPHABET}
    for i, j in combinations(range(len(label)), 2):
        wrong.add(label[:i] + label[j] + label[i + 1 : j] + label[i] + label[j + 1 :])
    assert ids.read_id(label) == label
    for typed in wrong - {label}:
        with pytest.raises(Refusal):
            ids.read_id(typed)


def test_a_scan_survives_a_chinese_input_method():
    assert ids.read_id(" ｃ０００００-0001 2\t") == "C0000000012"
