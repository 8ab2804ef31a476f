namespace Wrapper.Schemas.Dumps;

/// <summary>
/// Facts about a temporary database just before the first migration ran in it. An <see cref="IDumper"/> later converts that database back
/// into SQL. The dumper needs these facts. For example, it uses the time to recognise values that came from <c>now()</c>.
/// </summary>
/// <param name="UnixSeconds">The time on the database's own clock, in seconds since 1970.</param>
/// <param name="Date">The date on the database's own clock, such as <c>2026-01-31</c>.</param>
/// <param name="Schema">The schema in which an object is created if its name has no schema. Null for SQLite, which has no schemas.</param>
public sealed record DumpStartingPoint(long UnixSeconds, string Date, string? Schema = null);
