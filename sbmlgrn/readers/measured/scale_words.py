"""Finding the words that put numbers on another scale, such as `log2` or `% inhibition`."""

from __future__ import annotations

import re

from sbmlgrn.ode.experiments.gene_names import GeneNames

PER_CENT = r"(?:%|per ?cent(?:age)?|pct)"
LOGARITHM = r"(?:(?<!\w)[-−] ?|neg(?:ative)?[ _]?)?(?:log[ _]?(?:10|₁₀|2|₂|e)?|ln(?!-?\d)|lg)"
INHIBITION = r"inhibition|inhib\.?|inhibited|reduction|suppression"
_REFERENCE = r"controls?|ctrl?|dmso|vehicle|untreated|baseline|basal"
OF_CONTROL = (
    rf"viability|survival|remaining|residual|poc|{PER_CENT}[ _]*(?:of[ _])?(?:{_REFERENCE})"
)
FOLD = (
    r"fold(?:[ _-]?(?:change|induction|increase))?s?|fc|2 ?\^ ?\(?[-−] ?(?:dd?|ΔΔ?)c[tq]\)?"
    rf"|(?:relative to|normali[sz]ed to|fraction of) (?:{_REFERENCE})"
)
_NO_LEVEL = (
    r"z[ _-]?(?:scores?|scored|values?)|standardi[sz]ed|(?:dd?|ΔΔ?|∆∆?|(?:delta[ _]?)+)?c[tq]"
    r"|ratios?|delta|[Δ∆]|differences?|change|increase|decrease|sqrt|(?:arc|a)sinh|logit|log1p"
    r"|rlog|vst|npx|lfc|ranks?|inverse|reciprocal|1/[a-z]+|cent(?:re|ere)d|dilutions?"
    r"|affected|loss|killing|cycle threshold|threshold cycle|(?<=\()(?:z|db|fa)(?=\))"
    r"|(?<=\()1(?:00)?(?= ?[-−] ?[a-z%])"
)
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"
OVER_REFERENCE = rf"(?:[ _](?:over|vs\.?|of|to|relative to)[ _](?:{_REFERENCE}))?"
_PHRASE = re.compile(
    rf"(?i){_START}{LOGARITHM}(?:[ _-]?(?:transformed|scale))?"
    rf"(?:{_END}|(?=fc|fold|conc|dose|(?-i:[A-Z][A-Z])))"
    rf"|(?:{_START}|(?=%)|(?<=log)|(?<=log2)|(?<=log10))"
    rf"(?:(?:{PER_CENT}[ _]*)?(?:{INHIBITION})|{OF_CONTROL}|{FOLD}|{_NO_LEVEL})"
    rf"{OVER_REFERENCE}{_END}"
    rf"|(?P<per_cent>%|{_START}{PER_CENT}{_END})"
)
_NEXT_WORD = re.compile(r"[ _]*(?:of[ _])?([^\W\d_][^\W_]*)")
_AMOUNT = re.compile(rf"{_START}[\d.]+[ -]?$")
_IN_A_SENTENCE = re.compile(
    rf"(?i){PER_CENT}|fold|fc|log.?(?:\d|[₁₂]|transf|scale)|^ln$|score|sinh|logit|sqrt|[dΔ∆]c[tq]"
)


def split_scale(text: str, names: GeneNames | None = None) -> tuple[str, str]:
    """Part a title into the rest and its words of scale. A gene's name is no such word.

    `log2(ERK) 5 min` gives `ERK 5 min` and `log2`.
    """
    spans = _spans(text, names)
    if not spans or (names and names.find(text) is not None):
        return text, ""
    rest = text
    for start, end in reversed(spans):
        rest = rest[:start] + " " + re.sub(r"^\s*[(\[]([^()\[\]]*)[)\]]", r"\1", rest[end:])
    rest = re.sub(r"(?<=[(\[])[\s,;_]+|[\s,;_]+(?=[)\]])", "", rest)
    rest = " ".join(re.sub(r"\(\)|\[\]", " ", rest).split()).strip(" _,;:.-")
    return rest, " ".join(text[start:end] for start, end in spans)


def scale_in_sentence(text: str, names: GeneNames) -> str:
    """Return the scale that a title line, a remark or a sheet's name states, if any.

    Words such as `inhibition` and `log` are common in prose, so alone they count only if the
    line says nothing else, or speaks of values.
    """
    rest, words = split_scale(text, names)
    if re.search(r"(?i)\b(?:not|no|non|without|before)\b[ -]*(?:log|fold|%|z.?sc)", text):
        return ""
    speaks_of_values = re.search(
        rf"(?i)\b(?:values?|data|numbers|units?|scale|response)(?: are| is| in| as|:)+ ?"
        rf"{re.escape(words)}|{re.escape(words)} (?:values|units)|\({re.escape(words)}\)",
        text,
    )
    is_alone = not rest and words.casefold() != "log"
    return words if _IN_A_SENTENCE.search(words) or speaks_of_values or is_alone else ""


def _spans(text: str, names: GeneNames | None) -> list[tuple[int, int]]:
    """Return the start and end of each phrase of scale in a text, except within a gene's name."""

    def is_gene(word: str) -> bool:
        return names is not None and names.find(word) is not None

    spans: list[tuple[int, int]] = []
    for match in _PHRASE.finditer(text):
        start, end = match.span()
        is_amount = re.match(rf"(?i){PER_CENT}|fold", match[0]) and _AMOUNT.search(text[:start])
        # `10% FBS`, `3-fold` and `Delta-Notch` name no scale.
        in_name = (m for m in re.finditer(r"[\w-]+", text) if m.start() <= start < m.end())
        if is_amount or is_gene(match[0]) or any(is_gene(word[0]) for word in in_name):
            continue
        if spans and start < spans[-1][1]:
            continue
        # The word after a per cent sign says of what.
        if match["per_cent"] and (word := _NEXT_WORD.match(text, end)):
            is_subject = is_gene(word[1]) or is_gene(word[1].lstrip("pP"))
            is_mark = re.fullmatch(r"(?i)sd|sem?|std|mean|rep\d*|at|after", word[1])
            end = end if is_subject or is_mark else word.end()
        spans.append((start, end))
    return spans
