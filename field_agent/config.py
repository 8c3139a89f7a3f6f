"""`config.toml`: the sources to log, and the limits for a position."""

import tomllib
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from shared.errors import Refusal
from shared.i18n import _
from shared.records import Name

Positive = Annotated[float, Meta(gt=0, le=100_000)]


class SourceConfig(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name
    format: Literal["json", "nmea"]
    serial: str | None = None
    baud: Annotated[int, Meta(gt=0, le=10_000_000)] | None = None
    broker: str | None = None
    topic: str | None = None
    roles: dict[str, Literal["bed", "flue", "ambient"]] = {}

    def __post_init__(self) -> None:
        if bool(self.serial) == bool(self.broker):
            raise ValueError(_("source “{name}” needs either serial or broker", name=self.name))
        if self.format == "nmea" and not self.serial:
            raise ValueError(_("receiver “{name}” needs a serial port", name=self.name))


class PositionConfig(Struct, frozen=True, forbid_unknown_fields=True):
    accuracy_limit_m: Positive = 5.0
    range_error_m: Positive = 2.5
    stale_after_s: Positive = 5.0


class Config(Struct, frozen=True, forbid_unknown_fields=True):
    source: list[SourceConfig] = []
    position: PositionConfig = PositionConfig()
    sync_every_s: Positive = 30.0

    def __post_init__(self) -> None:
        names = [source.name for source in self.source]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(_("two sources are named “{name}”", name=repeated))


def load(folder: Path) -> Config:
    path = folder / "config.toml"
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return msgspec.convert(tomllib.loads(text), Config)
    except FileNotFoundError:
        raise Refusal(
            _("{path} is missing. It lists the receiver and the probes, and may be empty.", path=path)
        ) from None
    except UnicodeError:
        raise Refusal(_("{path} is not UTF-8. Save it as UTF-8.", path=path)) from None
    except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        raise Refusal(f"{path}: {error}") from None
