"""Taking one IMF out of every part: handing out the pieces, storing them, checking their seams."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray

from .._jobs import Monitor, count_workers, running
from .._kernels.workspace import in_memory
from .._masks import Mask
from .._memory import count_that_fit
from .._sifting import NO_IMF
from .pieces import Piece, Sifted, Sifter, sift_piece
from .scratch import ScratchFiles
from .seams import Cutter, Seam, pieces_between
from .staging import Part, steps
from .store import Note, Store

_JOB_BYTES = 220e6
_SHORTEST_BLOCK = 2**15  # below this the overlap is most of the work
_JOBS_PER_WORKER = 4  # sent out at a time, or their results would pile up behind a slow disk


def usual_block_size(sifter: Sifter) -> int:
    """A power of two, so that blocks end where the store's chunks do."""
    return max(_SHORTEST_BLOCK, 1 << int(_JOB_BYTES / sifter.bytes_per_sample).bit_length() - 1)


def longest_window(sifter: Sifter, block_size: int) -> int:
    """The most samples that are sifted in memory, overlap included."""
    return 2 * max(block_size, usual_block_size(sifter))


class _Job(NamedTuple):
    part: Part
    piece: Piece

    @property
    def key(self) -> str:
        """Where it is in the journal."""
        part, (window, core, zones, _) = self
        ends = [end for each in (window, core, *zones) if each for end in (each.start, each.stop)]
        return " ".join(map(str, [len(part.n_sifts), part.rows.start, part.span[0], *ends]))


@dataclass(frozen=True)
class Levels:
    store: Store
    # A piece needs its neighbours' samples as they were, so the two take turns to be written.
    remainders: tuple[FloatArray, FloatArray]
    scratch: ScratchFiles
    sifter: Sifter
    block_size: int
    n_jobs: int | None
    advance: Callable[[int], object]
    writing: Lock = field(default_factory=Lock)  # two pieces can share a chunk of the store

    def remainder(self, part: Part, later: int = 0) -> FloatArray:
        return self.remainders[(len(part.n_sifts) + later) % 2][part.rows, slice(*part.span)]

    def take_imf(self, parts: list[Part]) -> list[Part]:
        """Return the parts that had one."""
        notes: dict[str, Note] = {}
        unsettled = [(part, self._first_seams(part)) for part in parts if self._varies(part)]
        found = []
        while unsettled:
            jobs = [
                [_Job(part, piece) for piece in pieces_between(seams, len(range(*part.span)))]
                for part, seams in unsettled
            ]
            notes |= self._run([job for own in jobs for job in own if job.key not in notes])
            checking, unsettled = unsettled, []
            for (part, seams), own in zip(checking, jobs, strict=True):
                own_notes = [notes[job.key] for job in own]
                if (better := self._mended(part, seams, own_notes)) != seams:
                    unsettled.append((part, better))
                elif max(own_notes[0].n_sifts) != NO_IMF:
                    part.n_sifts.append(np.array(own_notes[0].n_sifts))
                    part.converged.append(np.array(own_notes[0].converged))
                    found.append(part)
        return found

    def _varies(self, part: Part) -> bool:
        """The kernel of single series judges each row itself, and every mask gives an IMF."""
        if self.sifter.directions is None or self.sifter.masks:
            return True
        return any(np.ptp(row) > part.floor[0] for row in self.remainder(part))

    def _mask(self, part: Part, piece: Piece) -> Mask | None:
        if part.mask_amplitude is None:
            return None
        frequency = self.sifter.masks[len(part.n_sifts)]
        return Mask(frequency, part.mask_amplitude, part.span[0] + piece.window.start)

    def _cutter(self, part: Part) -> Cutter:
        assert self.sifter.directions is not None
        longest_overlap = longest_window(self.sifter, self.block_size) // 4
        rows = self.remainder(part)
        directions = self.sifter.directions[:, : len(rows)]
        return Cutter(rows, directions, longest_overlap, self.scratch.release)

    def _first_seams(self, part: Part) -> list[Seam]:
        if not self.sifter.is_local or len(range(*part.span)) <= self.block_size:
            return []
        return self._cutter(part).seams(self.block_size, part.span[0], self.sifter.rule.repeats)

    def _mended(self, part: Part, seams: list[Seam], notes: list[Note]) -> list[Seam]:
        """Widen each seam on which its two pieces disagree, or else give it up."""
        mended = []
        for seam, left, right in zip(seams, notes, notes[1:], strict=False):
            agree = left.seals[1] is not None and left.seals[1] == right.seals[0]
            mended.append(seam if agree else self._cutter(part).widened(seam))
        return [seam for seam in mended if seam]

    def _run(self, jobs: list[_Job]) -> dict[str, Note]:
        notes = {job.key: self.store.notes[job.key] for job in jobs if self._recover(job)}
        small: list[_Job] = []
        large: list[_Job] = []
        for job in jobs:
            if job.key not in notes:
                length = job.piece.window.stop - job.piece.window.start
                is_large = length > longest_window(self.sifter, self.block_size)
                (large if is_large else small).append(job)
        return notes | self._sift(small, are_large=False) | self._sift(large, are_large=True)

    def _sift(self, jobs: list[_Job], are_large: bool) -> dict[str, Note]:
        """Large pieces stay here, with their scratch files. Other processes write nothing."""
        from joblib.parallel import get_active_backend, parallel_config

        n_jobs, n_threads = count_workers(self.n_jobs), 1
        n_cores = min(n_jobs, os.cpu_count() or 1)
        if self.sifter.directions is not None and (are_large or len(jobs) == 1):
            n_jobs, n_threads = 1, n_cores
        elif are_large:
            n_jobs = n_cores
        options = self.sifter, n_threads, self.scratch.zeros if are_large else in_memory
        run = partial(running, n_jobs=n_jobs, job_size=1, n_imfs=1, progress=False)

        def arguments(job: _Job) -> tuple[Any, ...]:
            part, piece = job
            window = self.remainder(part)[:, piece.window]
            return window, piece, part.floor, self._mask(part, piece), *options

        def sift_and_keep(monitor: Monitor, job: _Job) -> Note:
            return self._keep(monitor, job, sift_piece(monitor, *arguments(job)))

        backend, _ = get_active_backend(prefer="threads")
        if n_jobs == 1 or are_large or getattr(backend, "supports_sharedmem", False):
            n_fit = count_that_fit(2 * self.block_size * self.sifter.bytes_per_sample)
            run = partial(run, n_jobs=max(1, min(n_jobs, n_fit)))
            try:
                with parallel_config("threading"), run(sift_and_keep, list(zip(jobs))) as kept:
                    return {job.key: next(kept) for job in jobs}
            finally:
                with self.writing:  # after Ctrl-C, a thread may be in its last write
                    pass
        notes: dict[str, Note] = {}
        n_at_once = n_jobs * _JOBS_PER_WORKER
        for first in range(0, len(jobs), n_at_once):
            batch = jobs[first : first + n_at_once]
            with run(sift_piece, list(map(arguments, batch))) as results:
                notes |= {job.key: self._keep(Monitor(), job, next(results)) for job in batch}
        return notes

    def _keep(self, monitor: Monitor, job: _Job, sifted: Sifted) -> Note:
        part, (imf, n_sifts, converged), checksum = job.part, sifted.mode, 0
        for times, within in self._steps(job) if n_sifts.max() != NO_IMF else ():
            stored = part.to_input_units(imf[:, within])
            checksum += self._subtract(job, within, imf[:, within], stored)
            with self.writing:
                monitor.check()
                self.store.write_imf(len(part.n_sifts), part.rows, times, stored)
        note = Note(n_sifts.tolist(), converged.tolist(), sifted.seals, checksum)
        with self.writing:
            monitor.check()
            self.store.note(job.key, note)
        return note

    def _recover(self, job: _Job) -> bool:
        """Take what an earlier run has stored, if it is still as that run noted it."""
        if (note := self.store.notes.get(job.key)) is None:
            return False
        part, checksum = job.part, 0
        for times, within in self._steps(job) if max(note.n_sifts) != NO_IMF else ():
            try:
                stored = self.store.read_imf(len(part.n_sifts), part.rows, times)
            except (IndexError, ValueError):  # the machine went down before it reached the disk
                return False
            checksum += self._subtract(job, within, part.from_input_units(stored), stored)
        return checksum == note.checksum

    def _steps(self, job: _Job) -> Iterator[tuple[slice, slice]]:
        """The core in small steps: the samples of the recording, and of the core."""
        part, core = job.part, job.piece.core
        first, n_rows = part.span[0] + core.start, part.rows.stop - part.rows.start
        for times in steps(first, part.span[0] + core.stop, n_rows):
            yield times, slice(times.start - first, times.stop - first)

    def _subtract(self, job: _Job, within: slice, imf: FloatArray, stored: FloatArray) -> int:
        """Write a step of the next remainder, and return its share of the checksum."""
        old, new = (self.remainder(job.part, later)[:, job.piece.core] for later in (0, 1))
        np.subtract(old[:, within], imf, out=new[:, within])
        self.advance(imf.size)
        return int(stored.view(np.uint64).sum())
