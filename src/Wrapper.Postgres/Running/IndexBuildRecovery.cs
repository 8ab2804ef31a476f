using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Running;

/// <summary>
/// Cleans up after a <c>CREATE INDEX CONCURRENTLY</c> that failed or was interrupted. That statement cannot run in a transaction. If it
/// does not finish, it leaves an index that is marked as invalid, which queries never use.
/// </summary>
/// <remarks>
/// dbwrap notes the table's indexes before the statement runs. Later it looks for a new index that matches the statement. If that index is
/// valid, the statement has finished. If it is invalid, it is dropped, so that the statement can run again.
/// </remarks>
internal sealed class IndexBuildRecovery
{
    /// <summary>Selects the indexes of the table $1, with the columns of <see cref="ExistingIndex"/>.</summary>
    private const string SelectIndexes = """
        SELECT i.indexrelid, c.relname, i.indisvalid, i.indexrelid::regclass, i.indisunique,
          (SELECT string_agg(attname, chr(10)) FROM pg_catalog.pg_attribute WHERE attrelid = i.indrelid AND attnum = ANY (i.indkey))
        FROM pg_catalog.pg_index i
        JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid WHERE i.indrelid = pg_catalog.to_regclass($1) AND c.relkind = 'i'
        """;

    private readonly ISqlSession session;
    private readonly SqlScript script;
    private readonly Statement statement;
    private readonly CreateIndex build;

    private IndexBuildRecovery(ISqlSession session, SqlScript script, Statement statement, CreateIndex build)
    {
        this.session = session;
        this.script = script;
        this.statement = statement;
        this.build = build;
    }

    /// <summary>Returns the recovery for a statement that builds an index concurrently, or null for any other statement.</summary>
    public static IndexBuildRecovery? TryCreate(ISqlSession session, SqlScript script, Statement statement)
    {
        var builds = script.Analyze(statement).Operations.OfType<CreateIndex>();
        var concurrentBuild = builds.FirstOrDefault(build => build.IsConcurrent);
        return concurrentBuild is null ? null : new IndexBuildRecovery(session, script, statement, concurrentBuild);
    }

    /// <summary>Lists the oids of the table's indexes, as in <c>16401,16407</c>. Call this before the statement runs.</summary>
    public string ListIndexIds() => string.Join(',', ReadIndexes().Select(index => index.Id));

    /// <summary>
    /// Drops an invalid index that has the name of the new index. Call this before the statement runs. <c>IF NOT EXISTS</c> would otherwise
    /// skip the build, and the migration would be recorded without a working index.
    /// </summary>
    public void DropInvalidIndexWithSameName()
    {
        if (build.IndexName is not null)
        {
            var indexesWithSameName = ReadIndexes().FindAll(index => index.Name == build.IndexName);
            DropInvalidIndexes(indexesWithSameName);
        }
    }

    /// <summary>Drops the invalid index of an unfinished build, and returns whether the statement has to run again.</summary>
    /// <param name="indexIdsBefore">The result of <see cref="ListIndexIds"/> from before the statement ran.</param>
    public StatementRecovery Recover(string? indexIdsBefore)
    {
        var oldIds = (indexIdsBefore ?? "").Split(',');
        var builtIndexes = ReadIndexes().FindAll(index => !oldIds.Contains(index.Id) && MatchesStatement(index));
        DropInvalidIndexes(builtIndexes);

        var hasFinished = builtIndexes.Exists(index => index.IsValid);
        return hasFinished ? StatementRecovery.Completed : StatementRecovery.RunAgain;
    }

    /// <summary>
    /// Returns whether a new index looks like the one that the statement builds. Someone else might have added an index too.
    /// </summary>
    private bool MatchesStatement(ExistingIndex index)
    {
        if (build.IndexName is not null)
        {
            return index.Name == build.IndexName;
        }

        // The statement names no index, so PostgreSQL has made up a name such as users_email_idx.
        var hasGeneratedName = index.Name.Contains("_idx", StringComparison.Ordinal);
        if (!hasGeneratedName || index.IsUnique != build.IsUnique)
        {
            return false;
        }

        var namesInStatement = script.FindReferences(statement);
        return index.Columns.All(namesInStatement.RefersTo);
    }

    private List<ExistingIndex> ReadIndexes()
    {
        // The Name of a CreateIndex is the name of its table.
        var quotedTableName = PostgresDialect.Quote(build.Name);
        return session.Read(SelectIndexes, quotedTableName).Select(ExistingIndex.FromRow).ToList();
    }

    private void DropInvalidIndexes(List<ExistingIndex> indexes)
    {
        foreach (var index in indexes)
        {
            if (!index.IsValid)
            {
                session.Execute($"DROP INDEX CONCURRENTLY IF EXISTS {index.QuotedName}");
            }
        }
    }

    /// <summary>An index as the catalogs describe it.</summary>
    /// <param name="QuotedName">The name as SQL, with the schema if the search path does not find the index.</param>
    /// <param name="Columns">The names of the indexed columns. An indexed expression is not listed.</param>
    private sealed record ExistingIndex(string Id, string Name, bool IsValid, string QuotedName, bool IsUnique, string[] Columns)
    {
        public static ExistingIndex FromRow(Row row) =>
            new(
                Id: row.Text(0),
                Name: row.Text(1),
                IsValid: row.Flag(2),
                QuotedName: row.Text(3),
                IsUnique: row.Flag(4),
                Columns: row.Text(5).Split('\n', StringSplitOptions.RemoveEmptyEntries)
            );
    }
}
