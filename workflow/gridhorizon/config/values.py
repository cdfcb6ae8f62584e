"""The kinds of value that settings take, and the ways in which people write them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from gridhorizon.config import limits
from gridhorizon.config.phrases import did_you_mean

_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?")


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    if not isinstance(value, str):
        return value
    if _TWO_READINGS.fullmatch(value):
        whole, decimal = value.replace(",", ""), value.replace(",", ".")
        raise ValueError(f"{value} can be read two ways; write {whole} or {decimal}")
    if _THOUSANDS.fullmatch(value):
        return re.sub("[, ]", "", value)
    return re.sub(r"^([+-]?\d+),(\d+)$", r"\1.\2", value)


def _fraction(value: Any) -> Any:
    written = _number(value.removesuffix("%").strip() if isinstance(value, str) else value)
    try:
        number = Decimal(str(written))
    except InvalidOperation:
        return value
    if not number.is_finite():
        return value
    if str(value).endswith("%"):
        return float(number.scaleb(-2))
    if 1 < abs(number) <= 100:
        raise ValueError(percent_advice(float(number)))
    return written


def _rate(value: Any) -> Any:
    """A rate as a fraction. It cannot reach 1, so a plain 1 is taken for a mistyped 1%."""
    if str(value) in ("1", "1.0", "-1", "-1.0"):
        raise ValueError(percent_advice(float(value)))
    return _fraction(value)


def percent_advice(number: float) -> str:
    return f"{number:g} means {number:.0%}; write {number / 100:g} or {number:g}%"


def _text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _header(value: Any) -> Any:
    if value == "":
        raise ValueError("has no value; give your header, or null to leave the column unread")
    return _text(value)


def _ids(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_text, value))
    return value


def _located(path: Path, info: ValidationInfo) -> Path:
    """Given a folder as the context, the absolute path of something that exists."""
    if info.context is None:
        return path
    try:
        for spelling in (str(path), str(path).replace("\\", "/")):
            found = info.context / Path(spelling).expanduser()
            if found.exists():
                # A linked file keeps its own name, since the suffix tells its format.
                return found.resolve() if found.is_dir() else found.parent.resolve() / found.name
        beside = [entry.name for entry in found.parent.glob("*")]
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{path} cannot be opened: {error}") from error
    raise ValueError(f"{found} does not exist{did_you_mean(found.name, beside, 0.8)}")


def _some(files: tuple[Path, ...]) -> tuple[Path, ...]:
    if not files:
        raise ValueError("should name at least one file")
    return files


def listed(files: Path | tuple[Path, ...] | None) -> tuple[Path, ...]:
    """The files of a setting that takes one or several."""
    return (files,) if isinstance(files, Path) else files or ()


def _encoding(name: str) -> str:
    try:
        if b"a,1\n".decode(name, "replace"):
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{name!r} is not an encoding; write one such as cp1251, gbk or shift_jis")


def _time_format(codes: str) -> str:
    try:
        sample = datetime(2024, 11, 23, tzinfo=time_zone("UTC"))
        read = datetime.strptime(sample.strftime(codes), codes)
        if (read.month, read.day) == (sample.month, sample.day):
            return codes
    except (ValueError, re.error):
        pass
    raise ValueError(f'{codes!r} gives no date; write strftime codes, such as "%d.%m.%Y %H:%M"')


def time_zone(name: str) -> tzinfo:
    """The zone with this IANA name, or at a fixed offset such as `UTC+01:00`."""
    if fixed := re.fullmatch(r"(?i)(?:utc|gmt)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(offset if fixed[1] == "+" else -offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = did_you_mean(name, available_timezones(), 0.8)
        advice = hint or "; write one such as Europe/Berlin or UTC+01:00"
        raise ValueError(f"{name!r} is not a time zone{advice}") from None


def _zone_name(name: str) -> str:
    time_zone(name)
    return name


def _not_a_folder(path: Path, info: ValidationInfo) -> Path:
    if info.context is not None and path.is_dir():
        raise ValueError(f"{path} is a folder; name the file in it")
    return path


AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Number = Annotated[float, Field(le=limits.MAGNITUDE), BeforeValidator(_number)]
Amount = Annotated[float, Field(ge=0, le=limits.MAGNITUDE), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Year = Annotated[int, Field(ge=limits.EARLIEST_YEAR, le=limits.LATEST_YEAR)]
Rate = Annotated[float, Field(lt=1), BeforeValidator(_rate)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_fraction)]
AmountByYear = Annotated[dict[Year, Amount], Field(min_length=1)]
ShareByYear = Annotated[dict[Year, Share], Field(min_length=1)]
Ids = Annotated[tuple[str, ...], BeforeValidator(_ids)]
FileOrFolder = Annotated[Path, AfterValidator(_located)]
File = Annotated[FileOrFolder, AfterValidator(_not_a_folder)]
Files = Annotated[
    File | Annotated[tuple[File, ...], AfterValidator(_some)], Field(union_mode="left_to_right")
]
Encoding = Annotated[str, BeforeValidator(_text), AfterValidator(_encoding)]
TimeFormat = Annotated[str, AfterValidator(_time_format)]
TimeZone = Annotated[str, AfterValidator(_zone_name)]
Headers = dict[str, Annotated[str | None, BeforeValidator(_header)]]
