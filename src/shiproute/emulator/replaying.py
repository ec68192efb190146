"""Answers a call from the recordings, and with a recorder, from the service if none fits."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute._support.words import quote
from shiproute.core.codec.any_input import Reading
from shiproute.emulator.adaptation import adapted
from shiproute.emulator.content import Content, nearest, with_meaning
from shiproute.emulator.recorder import Recorder
from shiproute.emulator.replay import Recording, Replay, Reply, notice_texts, refusal_of
from shiproute.server.admission import Admission
from shiproute.server.log import log
from shiproute.server.rpc_error import RpcError, shortened

Note = Callable[[list[str]], None]


class ReplayOptions(NamedTuple):
    folder: str
    is_exact: bool
    recorder: Recorder | None


class Replaying:
    def __init__(self, options: ReplayOptions, admission: Admission, note: Note) -> None:
        settings, self._pool, self._recorder = admission.settings, admission.pool, options.recorder
        limits = settings.max_bytes, settings.max_items
        self._reading = Reading(("request",), "", False, *limits, id, ignore_unknown=True)
        self.replay = Replay(
            options.folder,
            options.is_exact,
            bool(options.recorder),
            self._reading,
            lambda each: note([str(each)]),
        )

    async def answer(self, call: Content, body: bytes | None, note: Note) -> Reply:
        """`body` is that of a call over REST."""
        transport = "grpc" if body is None else "rest"
        if matches := self.replay.matches(call):
            note(notice_texts(matches, transport))
            return _given(matches[0].outcome)
        if not self.replay.is_exact:
            call = await self._pool.run(with_meaning, call)
        if recording := self.replay.alike(call):
            note(notice_texts([recording], transport))
            return await self._adapted(recording, call)
        if self._recorder:
            # An answer that is billed is stored, also if its caller has gone.
            return await asyncio.shield(self._recorded(self._recorder, call, body, note))
        recordings = self.replay.recordings
        contents = [each.content for each in recordings]
        position, difference = await self._pool.run(nearest, call, contents, self.replay.is_exact)
        name = quote(recordings[position].name)
        cause = f"no recording has this request; the nearest is {name}, which differs {difference}"
        note([cause])
        # Not a status with HTTP 400, which a test might take for Google's own refusal.
        raise RpcError("NOT_FOUND", shortened(cause))

    async def _adapted(self, recording: Recording, call: Content) -> Reply:
        own = recording.outcome
        answer = own if isinstance(own, Reply) else own.body
        outcome = await self._pool.run(adapted, answer, recording.content, call)
        return _given(refusal_of(outcome) if isinstance(outcome, bytes) else outcome)

    async def _recorded(
        self, recorder: Recorder, call: Content, body: bytes | None, note: Note
    ) -> Reply:
        async with recorder.turn:
            if recording := self.replay.alike(call):
                return await self._adapted(recording, call)
            try:
                outcome, recording = await recorder.record(call, body, self._reading, _log_waiting)
            except ShiprouteError as error:
                note([cause := f"the call could not be recorded: {error}"])
                # Google's clients would retry UNAVAILABLE for an hour.
                raise RpcError("NOT_FOUND", shortened(cause)) from None
            self.replay.add(recording)
        if recording:
            log(logging.INFO, "recorded", case=recording.name)
        return _given(outcome)


def _log_waiting(notice: ShiprouteWarning) -> None:
    log(logging.INFO, "note", message=str(notice))


def _given(outcome: Reply | RpcError) -> Reply:
    if isinstance(outcome, RpcError):
        raise replace(outcome)
    return outcome
