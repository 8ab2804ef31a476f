using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Databases;

/// <summary>Says how an <see cref="IMigrationTransaction"/> begins and ends.</summary>
/// <param name="Script">The file whose statements the transaction will run.</param>
public sealed record TransactionOptions(SqlScript Script)
{
    /// <summary>The file's own <c>BEGIN</c> and <c>SET TRANSACTION</c> statements, which must run before any query.</summary>
    public IReadOnlyList<Statement> Opening { get; init; } = [];

    /// <summary>How long a statement is allowed to wait for a table's lock. Zero means no limit.</summary>
    public TimeSpan DdlLockTimeout { get; init; }

    /// <summary>
    /// Whether the commit is allowed to return before it is on the disk. The caller promises that a later commit or
    /// <see cref="IScriptRunner.Flush"/> will wait for the disk.
    /// </summary>
    public bool MayDeferDurability { get; init; }

    /// <summary>
    /// Whether settings and temporary tables stay in the session after the commit. This is needed if the file has more statements after
    /// this transaction.
    /// </summary>
    public bool KeepsSession { get; init; }

    /// <summary>
    /// Whether the session also keeps the settings that were made for this transaction only, as with <c>SET LOCAL</c>, as far as the
    /// database can list them. This has an effect only together with <see cref="KeepsSession"/>.
    /// </summary>
    public bool KeepsLocalSettings { get; init; }
}
