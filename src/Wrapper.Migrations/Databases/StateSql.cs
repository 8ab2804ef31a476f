namespace Wrapper.Migrations.Databases;

/// <summary>The SQL of the histories and the journal that differs by engine.</summary>
public abstract class StateSql
{
    /// <summary>The time, which advances within a transaction.</summary>
    public abstract string Clock { get; }

    /// <summary>The same for a tool that stores Unix milliseconds where there is no type for times.</summary>
    public abstract string ClockOrMilliseconds { get; }

    public abstract string CurrentUser { get; }

    /// <summary>
    /// Lists the tables that are not an extension's: the schema, the name, whether this login sees all rows, and the columns, one
    /// to a line. Where an engine ignores case, the names are in lower case.
    /// </summary>
    /// <param name="schema">Null for all of them.</param>
    public abstract Query Tables(string? schema);

    /// <summary>A note that can be kept in a schema which migration tools still take for empty. It is found in hexadecimal.</summary>
    public abstract (IReadOnlyList<Query> Set, Query Clear, Query Find) Mark(TableLocation name, byte[] note);

    /// <summary>Where a format's own tool keeps its history on this engine, if that is not the same on all.</summary>
    public abstract string? DefaultTable(string format);

    /// <summary>Creates a table as its own tool does on this engine.</summary>
    /// <param name="owner">The name of a format, or of the journal.</param>
    public abstract IReadOnlyList<Query> Create(string owner, TableLocation table);

    /// <summary>Moves the counter of a table's <c>id</c> past its rows, which may have been copied without it.</summary>
    public virtual IReadOnlyList<Query> CatchUp(TableLocation table) => [];

    /// <summary>Selects the statement, if one is due, that gives a table of the login's to the role that the session acts as.</summary>
    public virtual IReadOnlyList<Query> SelectBequest(TableLocation table) => [];

    /// <summary>Reads a time in ISO 8601, whatever the session's settings.</summary>
    public abstract string IsoTime(string column);

    /// <summary>Reads what <see cref="ClockOrMilliseconds"/> wrote as a time.</summary>
    public abstract string TimeOfMilliseconds(string column);

    public abstract string ToHex(string bytes);

    public abstract string FromHex(string text);
}
