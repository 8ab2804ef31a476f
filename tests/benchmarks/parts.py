"""The measurements of tests/benchmark. Each prints a Markdown table of medians."""
import os
import re
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path
from statistics import median, quantiles

from tools import DBWRAP, WORK, Tool

ENGINES = {
    "postgres": ["dbwrap", "dbmate", "entrypoint", "node-pg-migrate", "grate", "floor"],
    "sqlite": ["dbwrap", "dbmate", "grate", "floor"],
}
PAIR = ["dbwrap", "dbmate"]
NOW = ["date", "+%s.%N"]


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def ms(seconds):
    return f"{seconds * 1000:,.1f} ms" if seconds < 0.1 else f"{seconds * 1000:,.0f} ms"


def in_turns(tools, rounds, fresh=False):
    """Each round is in the other order than the last. A tool that takes long sits out most rounds."""
    times = {tool.name: [] for tool in tools}
    for turn in range(rounds):
        for tool in reversed(tools) if turn % 2 else tools:
            if len(times[tool.name]) < 3 or sum(times[tool.name]) < 20 * fresh + 3:
                times[tool.name].append(tool.run(fresh)[0])
    return {name: median(seconds) for name, seconds in times.items()}


def applied(engine, names, count, tls="disable"):
    tools = [Tool(name, engine, count, tls=tls) for name in names]
    for tool in tools:
        tool.run(fresh=True)
    os.sync()
    return tools


def compare(title, measure):
    heading(title, "Engine", "Tool", "Median", "Against dbmate")
    for engine, names in ENGINES.items():
        times = measure(engine, names)
        for name, seconds in times.items():
            row(engine, name, ms(seconds), f"{seconds / times['dbmate']:.2f}")


def side_by_side(times):
    return ms(times["dbwrap"]), ms(times["dbmate"]), f"{times['dbwrap'] / times['dbmate']:.2f}"


def tls():
    heading("A start with 100 applied, over TLS on loopback", "sslmode", "dbwrap", "dbmate", "Against dbmate", "psql")
    for mode in ("require", "verify-full"):
        times = in_turns(applied("postgres", PAIR + ["floor"], 100, mode), 60)
        row(mode, *side_by_side(times), ms(times["floor"]))


def network():
    heading("Over TLS, across a network", "Work", "Round trip", "dbwrap", "dbmate", "Against dbmate", "Round trips: dbwrap, dbmate, psql")
    for work, delay, is_fresh in (("A start with 100 applied", 50, False), ("100 fresh migrations", 20, True)):
        tools = [tool.move_away(delay) for tool in applied("postgres", PAIR + ["floor"], 100, "require")]
        times = in_turns(tools, 3 if is_fresh else 7, is_fresh)
        row(work, f"{delay} ms", *side_by_side(times), ", ".join(str(tool.network.round_trips) for tool in tools))


def start():
    compare("A start with 100 applied", lambda engine, names: in_turns(applied(engine, names, 100), 60))


def fresh():
    compare("1,000 fresh migrations", lambda engine, names: in_turns([Tool(n, engine, 1000) for n in names if n != "entrypoint"], 6, fresh=True))


def insert(number):
    return "CREATE TABLE t1 (id integer);\n" if number == 1 else f"INSERT INTO t1 VALUES ({number});\n"


def scale():
    heading("Many migrations, each of one INSERT", "Engine", "Migrations", "Fresh", "Peak memory", "Start", "dbmate's start", "Against dbmate")
    for engine in ENGINES:
        for count in (1000, 10000):
            ours, theirs = (Tool(name, engine, count, insert) for name in PAIR)
            seconds, memory = map(median, zip(*(ours.run(fresh=True) for _ in range(3))))
            theirs.run()
            row(engine, f"{count:,}", ms(seconds), f"{memory:.0f} MB", *side_by_side(in_turns([ours, theirs], 20)))


def all_at_once(tool, count):
    tool.reset()
    started = time.perf_counter()
    codes = [process.wait() for process in [tool.start(tool.command()) for _ in range(count)]]
    return time.perf_counter() - started, codes.count(0)


def race():
    heading("Processes started at once on an empty database", "Engine", "Tool", "Processes", "Migrations", "Exit 0", "Until the last is done")
    races = [("postgres", name, 20, 100, 3) for name in ("dbwrap", "dbmate", "node-pg-migrate", "grate")]
    for engine, name, processes, migrations, rounds in [*races, ("sqlite", "dbwrap", 20, 100, 3), ("sqlite", "dbwrap", 4, 20, 15)]:
        tool = Tool(name, engine, migrations)
        seconds, succeeded = map(median, zip(*(all_at_once(tool, processes) for _ in range(rounds))))
        row(engine, name, f"{processes}", f"{migrations}", f"{succeeded}", ms(seconds))


def waiters():
    heading("From the last history row to the start of each of 20 waiting applications", "Engine", "Median", "95th percentile")
    for engine in ENGINES:
        tool, delays = Tool("dbwrap", engine, 20), []
        for _ in range(10):
            tool.reset()
            waiting = [tool.start(tool.command(*NOW), subprocess.PIPE, subprocess.PIPE, MIGRATION_SERVICE="admin", SERVICE_NAME="web") for _ in range(20)]
            for process in waiting:
                process.stderr.readline()
            tool.run()
            starts = [float(process.communicate()[0]) for process in waiting]
            written = datetime.fromisoformat(tool.query("SELECT max(applied_at) FROM schema_migrations")).timestamp()
            delays += [moment - written for moment in starts]
        row(engine, ms(median(delays)), ms(quantiles(delays, n=20)[-1]))


def memory():
    heading("Size", "What", "MB")
    row("The file", f"{Path(DBWRAP).stat().st_size / 1e6:.1f}")
    for engine in ENGINES:
        tool = Tool("dbwrap", engine, 100)
        command = tool.command("sh", "-c", "echo; exec sleep 60")
        process = tool.start([*command[:2], "--supervise", *command[2:]], subprocess.PIPE)
        process.stdout.readline()
        time.sleep(1)
        resident = int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])
        process.terminate()
        process.wait()
        row(f"Resident while supervising, after migrating {engine}", f"{resident * 1024 / 1e6:.1f}")


def load():
    heading("One file of data", "Engine", "Form", "Size", "Time", "Peak memory")
    line = "x" * 90
    forms = {"COPY": ("COPY t1 FROM stdin;\n", f"1\t{line}\n" * 100), "INSERT": ("", "INSERT INTO t1 VALUES " + ",".join([f"(1,'{line}')"] * 100) + ";\n")}
    for engine, form in (("postgres", "COPY"), ("postgres", "INSERT"), ("sqlite", "INSERT")):
        for size in (20, 200):
            tool, (opening, block) = Tool("dbwrap", engine, 1, insert), forms[form]
            with open(tool.folder / "00001_step.sql", "w") as file:
                file.write("CREATE TABLE t1 (id integer, body text);\n" + opening)
                file.writelines(block for _ in range(size * 10**6 // len(block)))
            seconds, peak = map(median, zip(*(tool.run(fresh=True) for _ in range(3))))
            row(engine, form, f"{size} MB", ms(seconds), f"{peak:.0f} MB")


PARTS = {part.__name__: part for part in (tls, network, start, fresh, scale, race, waiters, memory, load)}
os.chdir(WORK)
print(re.search(r"model name\s*: (.*)|$", Path("/proc/cpuinfo").read_text())[1], f"with {os.cpu_count()} cores")
for chosen in sys.argv[6:] or PARTS:
    PARTS.get(chosen, lambda: sys.exit(f"The parts are: {', '.join(PARTS)}"))()
