namespace Wrapper.Schemas.Dumps;

/// <summary>Turns what migrations have made of a scratch database back into SQL.</summary>
public interface IDumper
{
    /// <summary>Throws if the migration does something that a dump would lose unnoticed.</summary>
    void RequireProvable(IDatabase database, Migration migration);

    /// <summary>Asked of the empty database.</summary>
    DumpStartingPoint Begin(IConnection session);

    /// <summary>Every table but dbwrap's own. A value that is the time of this very build comes as an expression for "now".</summary>
    IReadOnlyList<SeededTable> ReadTables(ISqlSession session, StateTables own, DumpStartingPoint outset);

    /// <summary>Statements for what is neither schema nor rows, such as the positions of sequences.</summary>
    IReadOnlyList<string> ReadState(ISqlSession session, StateTables own);

    SchemaScript DumpSchema(IDatabase database, IConnection session, StateTables own, DumpStartingPoint outset);
}

/// <summary>How things stood before the first migration, by the database's own clock.</summary>
/// <param name="Date">Such as 2026-01-31.</param>
/// <param name="Schema">Where names without a schema went, on an engine that has schemas.</param>
public sealed record DumpStartingPoint(long UnixSeconds, string Date, string? Schema = null);

/// <param name="BeforeRows">What the rows need.</param>
/// <param name="AfterRows">What must not see them arrive: triggers, foreign keys and indexes.</param>
public sealed record SchemaScript(string BeforeRows, string AfterRows);
