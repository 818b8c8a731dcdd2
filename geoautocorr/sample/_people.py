"""Whether a column looks like people's names, which must never label a map."""

from __future__ import annotations

import re
from collections.abc import Hashable

import pandas as pd

_ROLES = """
agent applicant author borrower buyer candidate child client collector contact customer doctor
donor driver employee enumerator family farmer father first fname forename given guest holder host
householder inspector interviewer landlord last lname maiden manager mayor member middle mother
nickname observer occupant offender officer owner parent participant patient person physician pupil
recorder representative resident respondent reviewer seller senator staff student surname surveyor
suspect teacher tenant user victim voter worker apellido apellidos nachname prenom vorname
"""
_GIVEN_NAMES = """
aaron adam ahmed alan alberto alejandro alessandro alex alexander alexandra ali alice amanda amy ana
andrea andreas andrew angela ann anna anne anthony antonio ashley barbara ben benjamin betty bob
brian carlos carmen carol caroline catherine charles chloe chris christian christine christopher
claire claudia daniel dave david deborah dennis diana diego dmitri donald donna dorothy edward elena
elizabeth emily emma eric eva fatima fernando francesca francesco francisco frank gary george giulia
giuseppe grace greg hannah hans hassan helen henry hiroshi ian ibrahim isabel ivan jack jacob james
jan jane janet jason javier jean jeff jeffrey jennifer jenny jessica jim joan joao joe john jonathan
jorge jose josé joseph joshua juan julia julie karen kate katherine kelly kenneth kevin kim kimberly
larry laura lauren linda lisa liz luca lucy luis manuel marco margaret maria maría marie mario mark
marta martin mary matt matthew melissa michael michelle miguel mike mohamed mohammed muhammad nancy
natalia natalie nicholas nick nicole olga oliver olivia omar pablo patricia patrick paul paula pedro
peter petr philip pierre priya rachel rahul raj rebecca richard robert ronald ruth ryan sam samantha
samuel sandra sara sarah scott sergei sharon simon sofia sophie stefan stephanie stephen steve
steven susan thomas tim timothy tom tony wei william yuki mr mrs ms miss dr
"""
_ROLE = re.compile(rf"(?:^|_)(?:{'|'.join(_ROLES.split())})s?(?:_?names?)?(?:_|\d*$)")
_PLACE_LAST = re.compile(r"_(?:city|town|county|state|district|region|country|neighbou?rhood)")
_ENOUGH = 0.25  # About a twentieth of the counties of the US bear a given name.


def snake_case(column: Hashable) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|\W+", "_", str(column)).lower()


def looks_like_people(column: pd.Series) -> bool:
    header = snake_case(column.name)
    if _ROLE.search(header) and not _PLACE_LAST.search(header):
        return True
    texts = column.head(2000).dropna().astype(str).str.lower()
    if not texts.str.contains("[a-z]{2}").any():  # Codes and coordinates need no closer look.
        return False
    known = set(_GIVEN_NAMES.split())
    first_words = texts.str.extract(r"^(\w+)", expand=False)
    after_comma = texts.str.extract(r", *(\w+)", expand=False)  # Smith, John
    given = first_words.where(first_words.isin(known), after_comma)
    is_given = given.isin(known)
    return bool(given[is_given].nunique() >= 3 and is_given.mean() >= _ENOUGH)
