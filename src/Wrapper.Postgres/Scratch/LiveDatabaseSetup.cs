using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Describing;
using Wrapper.Postgres.Repairing;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// The setup of the user's real ("live") database: its search path, schemas, settings and extensions. dbwrap replays migrations in a
/// throwaway database, and <see cref="ScratchPrerequisites"/> copies the needed parts of this setup there.
/// </summary>
/// <param name="SearchPath">The schemas on the search path, with the user's name in place of <c>$user</c>.</param>
/// <param name="UsableSchemas">The schemas that exist and that the login is allowed to use.</param>
/// <param name="Settings">The settings that change what a migration's SQL means, and that do not have their default value.</param>
/// <param name="Extensions">The extensions, in the order in which they were installed.</param>
internal sealed record LiveDatabaseSetup(
    List<string> SearchPath,
    List<string> UsableSchemas,
    List<LiveDatabaseSetup.Setting> Settings,
    List<LiveDatabaseSetup.Extension> Extensions
)
{
    private const string SelectUserAndSearchPath = "SELECT current_user, pg_catalog.current_setting('search_path')";

    private const string SelectUsableSchemas =
        "SELECT nspname FROM pg_catalog.pg_namespace WHERE pg_catalog.has_schema_privilege(oid, 'USAGE')";

    /// <summary>
    /// Selects the name and the value of the settings that decide how a constant or a function's body is read. A setting is left out if it
    /// has its built-in default, or if this session has set it.
    /// </summary>
    private const string SelectSettings = """
        SELECT name, setting FROM pg_catalog.pg_settings WHERE source NOT IN ('default', 'session') AND name IN ('TimeZone', 'DateStyle',
          'IntervalStyle', 'default_text_search_config', 'check_function_bodies', 'standard_conforming_strings', 'array_nulls')
        """;

    /// <summary>
    /// Selects the name and the schema of each extension, and whether the extension is older than the table $1. Oids are assigned in
    /// rising order, so a lower oid means an older object. Oids below 16384 belong to PostgreSQL itself.
    /// </summary>
    private const string SelectExtensions = """
        SELECT e.extname, n.nspname, e.oid < pg_catalog.to_regclass($1)::oid
        FROM pg_catalog.pg_extension e JOIN pg_catalog.pg_namespace n ON n.oid = e.extnamespace WHERE e.oid >= 16384 ORDER BY e.oid
        """;

    /// <summary>Reads the setup in one round trip.</summary>
    /// <param name="history">The table of applied migrations. Its creation marks the moment of the first migration.</param>
    /// <param name="searchPathFromUrl">The search path that the URL sets for migrations, or null to use the session's search path.</param>
    public static LiveDatabaseSetup Read(ISqlSession session, TableLocation history, string? searchPathFromUrl)
    {
        // If the history table does not exist, IsOlderThanHistory must be false for every extension. So pg_class is used instead, because
        // no extension is older than pg_class.
        var referenceTable = history.Exists ? history.Sql : "pg_class";
        var results = session.ReadAll(
            new Query(SelectUserAndSearchPath),
            new Query(SelectUsableSchemas),
            new Query(SelectSettings),
            new Query(SelectExtensions, referenceTable)
        );

        var sessionRow = results[0][0];
        var userName = sessionRow.Text(0);
        var sessionSearchPath = sessionRow.Text(1);
        var schemasOnPath = PostgresAddress.ParseSearchPath(searchPathFromUrl ?? sessionSearchPath);

        var searchPath = schemasOnPath.Select(schema => schema == "$user" ? userName : schema).ToList();
        var usableSchemas = results[1].Select(row => row.Text(0)).ToList();
        var settings = results[2].Select(row => new Setting(Name: row.Text(0), Value: row.Text(1))).ToList();
        var extensions = results[3].Select(ReadExtension).ToList();
        return new LiveDatabaseSetup(searchPath, usableSchemas, settings, extensions);
    }

    /// <summary>
    /// Reads the default privileges that the owner of the history table had before the first migration. Default privileges decide the
    /// grants on everything that a role creates.
    /// </summary>
    /// <returns>The <c>ALTER DEFAULT PRIVILEGES</c> statements that give the same defaults to whichever login runs them.</returns>
    public static List<string> ReadInitialDefaultPrivileges(ISqlSession session, TableLocation history)
    {
        var allEntriesQuery = RareObjectQueries.DefaultPrivileges;
        var selectInitialEntries = $"""
            SELECT d.* FROM ({allEntriesQuery.Sql}) d JOIN pg_class history ON history.oid = to_regclass($1)
            WHERE d.oid < history.oid AND d.defaclrole = history.relowner
            """;

        var statements = new List<string>();
        foreach (var row in session.Read(selectInitialEntries, history.Sql))
        {
            // For default privileges, Signature is the role in "FOR ROLE …". It is replaced by the login that runs the statement.
            var entry = allEntriesQuery.ReadObject(row) with { Signature = "CURRENT_USER" };
            statements.AddRange(PrivilegeRepair.BuildDefaultPrivilegeStatements(entry, Grant.ReadAll(entry)));
        }

        return statements;
    }

    private static Extension ReadExtension(Row row) => new(Name: row.Text(0), Schema: row.Text(1), IsOlderThanHistory: row.Flag(2));

    /// <summary>One of PostgreSQL's settings, such as <c>TimeZone</c>, with its value.</summary>
    internal sealed record Setting(string Name, string Value);

    /// <summary>An installed extension.</summary>
    /// <param name="IsOlderThanHistory">Whether the extension was installed before the first migration ran.</param>
    internal sealed record Extension(string Name, string Schema, bool IsOlderThanHistory);
}
