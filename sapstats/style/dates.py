"""Dates in English. They are spelt out here, since strftime follows the locale."""

import datetime

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
SHORT_MONTHS = tuple(month[:3] for month in MONTHS)


def written_month(date: datetime.date, months: tuple[str, ...] = MONTHS) -> str:
    return f"{months[date.month - 1]} {date.year}"


def written_date(date: datetime.date, months: tuple[str, ...] = MONTHS) -> str:
    return f"{date.day} {written_month(date, months)}"
