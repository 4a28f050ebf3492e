"""The server's settings, from PASSAT_* environment variables. docs/deployment.md lists them."""

import difflib
import getpass
import os
import re
import tempfile
from functools import cache
from pathlib import Path
from typing import Literal

from loky import cpu_count
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from passat import InputError

_PREFIX = "PASSAT_"
MEGABYTE = 1 << 20


def _default_data_dir() -> Path:
    owner = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    return Path(tempfile.gettempdir()) / f"passat-{owner}"


class Settings(BaseSettings):
    """Each field is read from the variable of the same name in capitals, after "PASSAT_"."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    host: str = Field(default="127.0.0.1", pattern=r"^[A-Za-z0-9._:-]+$")
    port: int = Field(default=8050, ge=1, le=65535)
    url_prefix: str = "/"
    password: SecretStr | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    data_dir: Path = Field(default_factory=_default_data_dir)

    workers: int = Field(default_factory=lambda: min(cpu_count(), 16), ge=1, le=256)
    scheduler: str | None = Field(default=None, pattern=r"^((tcp|tls)://)?[\w.:\[\]-]+:\d{1,5}$")
    max_jobs: int = Field(default=48, ge=1, le=1000)
    max_job_seconds: float = Field(default=60, gt=0, le=3600)
    job_niceness: int = Field(default=10, ge=0, le=19)

    max_antennas: int = Field(default=32, ge=8, le=256)
    max_sources: int = Field(default=32, ge=3, le=64)
    max_samples: int = Field(default=1_000_000, ge=100_000)
    max_values: int = Field(default=8_000_000, ge=800_000)
    max_lag: int = Field(default=128, ge=32)
    max_trials: int = Field(default=1000, ge=1)
    max_points: int = Field(default=25, ge=2)
    max_body_mb: float = Field(default=2, ge=1)
    max_upload_mb: float = Field(default=100, gt=0)
    max_stored_mb: float = Field(default=2000, gt=0)
    upload_minutes: float = Field(default=60, gt=0)

    @field_validator("url_prefix")
    @classmethod
    def _between_slashes(cls, value: str) -> str:
        parts = [part for part in value.split("/") if part]
        if not all(re.fullmatch(r"[A-Za-z0-9_~-][A-Za-z0-9._~-]*", part) for part in parts):
            raise ValueError("should be a plain path such as /passat/")
        return "/".join(["", *parts, ""])

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, value: str) -> str:
        return value.lower()

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def folder(self, name: str) -> Path:
        """A folder under `data_dir`, which every worker shares and no other user can read."""
        try:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Anyone may have made the default name first, since the temporary folder is open to all.
            exposed = self.data_dir == _default_data_dir() and hasattr(os, "getuid")
            if exposed and self.data_dir.lstat().st_uid != os.getuid():
                raise InputError(f"{self.data_dir} belongs to another user", "PASSAT_DATA_DIR")
            path = self.data_dir / name
            path.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot write in {self.data_dir}: {error.strerror}", "PASSAT_DATA_DIR"
            ) from None
        return path


@cache
def get_settings() -> Settings:
    """The settings of this process. A bad value raises `InputError`, naming its variable."""
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
        if fault["type"] == "string_pattern_mismatch":
            example = "tcp://scheduler:8786" if fault["loc"][0] == "scheduler" else "0.0.0.0"
            reason = f"should be an address such as {example}"
        raise InputError(
            f"{reason} (got {fault['input']!r})", f"{_PREFIX}{fault['loc'][0]}".upper()
        ) from None


def check_variable_names() -> None:
    """Refuse a misspelt variable: a password under the wrong name would leave the server open."""
    known = [name.upper() for name in Settings.model_fields]
    for variable in os.environ:
        name = variable.upper().removeprefix(_PREFIX)
        if variable.upper().startswith(_PREFIX) and name not in known:
            for close in difflib.get_close_matches(name, known, n=1, cutoff=0.75):
                raise InputError(f"unknown setting; did you mean {_PREFIX}{close}?", variable)
