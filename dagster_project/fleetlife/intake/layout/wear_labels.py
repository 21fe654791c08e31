"""What the header of a column of measurements says: "Wheel 3 diameter (mm)" is a part, position, measure and unit."""

import re

from fleetlife.intake.text import fold, on_strings
from fleetlife.intake.values.vocabulary import BRACKETS, Vocabulary

_NUMBERED = re.compile(r"[a-z]{0,2}\d+[a-z]?")
_LENGTH_UNITS = ("mm", "cm", "µm", "um", "inch", "inches")


def labels_in(header: str, vocabulary: Vocabulary) -> dict[str, str]:
    """The fields that the header gives. `measure` is absent if the header is only a position."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[^\W\d]{3})(?=\d)", " ", BRACKETS.sub(" ", header)))
    labels: dict[str, list[str]] = {"measure": [], "position": [], "component": [], "value_unit": []}
    for bracketed in BRACKETS.findall(header):
        if _is_position(on_strings([bracketed], fold)[0], vocabulary):
            words.append(bracketed)
        else:
            labels["value_unit"].append(bracketed.strip())
    if len(words) > 1 and words[-1].lower() in _LENGTH_UNITS:
        labels["value_unit"] = [words.pop()]
    folded = on_strings(words, fold)
    parts = on_strings(vocabulary.part_names, fold)
    for word, key, following in zip(words, folded, [*folded[1:], ""], strict=False):
        is_numbered = bool(_NUMBERED.fullmatch(following))
        if _is_position(key, vocabulary) or (is_numbered and "position" in vocabulary.fields_named_by(key)):
            labels["position"].append(word)
        elif is_numbered and key in parts:
            labels["component"].append(word)
        else:
            labels["measure"].append(word)
    return {name: " ".join(found) for name, found in labels.items() if found}


def _is_position(folded_word: str, vocabulary: Vocabulary) -> bool:
    return folded_word in vocabulary.words["sides"] or bool(_NUMBERED.fullmatch(folded_word))
