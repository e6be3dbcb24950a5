"""Archives the running advisor's journal, a day's events at a time."""

import asyncio
import logging

from coilflow.formats.live.archives import archive
from coilflow.model.clock import DAY
from coilflow.model.findings import InputError
from coilflow.platform.live.service import Service

log = logging.getLogger("coilflow.live")
LOOK_EVERY = 3600.0


class Archiving:
    def __init__(self, hours: float) -> None:
        self.hours = hours

    async def run(self, service: Service) -> None:
        journal = service.intake.journal
        while True:
            await service.current(LOOK_EVERY)
            try:
                done = await asyncio.to_thread(archive, journal.path.parent, self.hours, DAY, journal.writer)
            except (InputError, OSError) as failure:
                service.troubles["archive"] = f"The journal cannot be archived: {failure}"
            else:
                service.troubles.pop("archive", None)
                if done.file:
                    log.info("archived", extra={"file": done.file.name, "events": done.events})
            await asyncio.sleep(LOOK_EVERY)
