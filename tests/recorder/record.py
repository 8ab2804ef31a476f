"""Writes the fixtures of one release. tests/record-release starts it."""

import json
import socket
import sys
from pathlib import Path

import formats
import offered
import settings
import steps
import stored
from transcript import Transcript


def save(path, value):
    path.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n")


Transcript.dbwrap, Transcript.server, fixtures = sys.argv[1], sys.argv[2], Path(sys.argv[3])
socket.sethostname("recorder")

installations = stored.INSTALLATIONS | steps.INSTALLATIONS | formats.INSTALLATIONS
for engine in ("postgres", "sqlite"):
    for name, (install, uses) in installations.items():
        folder = fixtures / "stored" / engine / name
        with Transcript(engine) as installation:
            install(installation)
            installation.dump(folder)
        transcripts = {}
        for use in uses:
            with Transcript(engine, folder) as transcript:
                use(transcript)
                transcripts[use.__name__] = transcript.steps
        save(folder / "transcripts.json", transcripts)

folder = fixtures / "offered"
folder.mkdir()
commands = offered.commands()
save(folder / "commands.json", commands)
save(folder / "settings.json", settings.record())
save(folder / "routes.json", offered.routes())
save(folder / "transcripts.json", offered.transcripts(offered.USES + steps.OFFERED))

unseen = {name for name, command in commands.items() if "--json" in command["flags"].split()} - Transcript.printed_json
if unseen:
    sys.exit(f"No transcript has the JSON of: {', '.join(sorted(unseen))}")
