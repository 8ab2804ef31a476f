using System.Text.RegularExpressions;
using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// What the migrations found in the live database, and so must find in a scratch one: the search path and its schemas, the extensions
/// and default privileges that somebody set up for them, and the settings that decide what a constant means.
/// </summary>
internal sealed partial class ScratchPrerequisites
{
    private const string Settings = """
        SELECT name, setting FROM pg_catalog.pg_settings WHERE source NOT IN ('default', 'session') AND name IN ('TimeZone', 'DateStyle',
          'IntervalStyle', 'default_text_search_config', 'check_function_bodies', 'standard_conforming_strings', 'array_nulls')
        """;

    private const string Extensions = """
        SELECT e.extname, n.nspname, e.oid < pg_catalog.to_regclass($1)::oid
        FROM pg_catalog.pg_extension e JOIN pg_catalog.pg_namespace n ON n.oid = e.extnamespace WHERE e.oid >= 16384 ORDER BY e.oid
        """;

    /// <summary>Of each schema and extension that a migration creates, whether that fails if it is there already.</summary>
    private readonly ILookup<string, bool> created;

    private readonly List<string> settings = [];
    private readonly List<string> objects = [];

    private ScratchPrerequisites(string migrations) =>
        created = Creations()
            .Matches(Comments().Replace(migrations, " "))
            .ToLookup(
                match => $"{match.Groups["kind"].Value} {match.Groups["name"].Value}",
                match => !match.Groups["tolerant"].Success,
                StringComparer.OrdinalIgnoreCase
            );

    /// <param name="schemasOn">Reads the search path that a session has, or the one that the URL puts in its place.</param>
    public static ScratchPrerequisites Of(ScratchRequest request, Func<string, IEnumerable<string>> schemasOn)
    {
        var (original, premises) = (request.Original, new ScratchPrerequisites(request.Original.Migrations.Value));
        var live = original.Connector with { Database = original.Connector.Route(DatabaseAccess.Write), CreatesDatabase = false };

        // With a spare server, a release can be recorded with no live database at all.
        _ = request.IsSpare ? live.TryRead(Read) : live.Read(Read);
        return premises;

        bool Read(IConnection connection) => premises.Read(connection, original, schemasOn);
    }

    /// <summary>For a role in one database, which goes before what the role or the database has by itself.</summary>
    public void Configure(IConnection keeper, string database)
    {
        foreach (var setting in settings)
        {
            Try(keeper, $"ALTER ROLE SESSION_USER IN DATABASE {database} SET {setting}");
        }
    }

    public void Install(ScratchDatabase scratch, CancellationToken stop)
    {
        scratch.WithoutPrerequisites = WithoutUnused;
        if (objects.Count > 0)
        {
            using var session = scratch.Database.Connect(new ConnectRequest(DatabaseAccess.Write, TimeSpan.FromSeconds(15)), stop);
            objects.ForEach(sql => Try(session, sql));
        }
    }

    private static void Try(IConnection session, string sql)
    {
        try
        {
            session.Execute(sql);
        }
        catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
        {
            // This login may not be allowed to. If a migration needs it, the replay says so.
        }
    }

    [GeneratedRegex(
        """\bcreate\s+(?<kind>schema|extension)\s+(?<tolerant>if\s+not\s+exists\s+)?(?:\\?"(?<name>[^"\\]+)|(?<name>[\w$]+))""",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Creations();

    [GeneratedRegex(@"(?:^|\s)(?:--\s|#).*|^--.*|/\*[\s\S]*?\*/", RegexOptions.Multiline)]
    private static partial Regex Comments();

    [GeneratedRegex(@"\balter\s+default\s+privileges\b", RegexOptions.IgnoreCase)]
    private static partial Regex SetsDefaultPrivileges();

    private bool Read(IConnection live, SourceDatabase original, Func<string, IEnumerable<string>> schemasOn)
    {
        var history = original.Reader.Locate(live).Tables.History;
        var found = live.ReadAll(
            new Query("SELECT current_user, pg_catalog.current_setting('search_path')"),
            new Query("SELECT nspname FROM pg_catalog.pg_namespace WHERE pg_catalog.has_schema_privilege(oid, 'USAGE')"),
            new Query(Settings),
            new Query(Extensions, history.Exists ? history.Sql : "pg_class")
        );
        var path = schemasOn(found[0][0].Text(1)).Select(name => name == "$user" ? found[0][0].Text(0) : name).ToList();
        if (original.IsForOthers && path.Contains("public"))
        {
            return false;
        }

        settings.Add($"search_path = {string.Join(", ", path.Select(PostgresSyntax.Instance.Literal))}");

        // The history went to the first schema that there was, so any before it came later.
        var first = original.Reader.TableName.Contains('.', StringComparison.Ordinal) ? 0 : path.IndexOf(history.Schema);
        foreach (var schema in path.Skip(first).Intersect(found[1].Select(row => row.Text(0))).Where(name => name != "public"))
        {
            TryAddSchema(schema);
        }

        if (!original.IsForOthers)
        {
            settings.AddRange(found[2].Select(row => $"{row[0]} = {PostgresSyntax.Instance.Literal(row.Text(1))}"));
            AddExtensions(found[3]);

            // A migration that sets its own changes the same rows, which then no longer tell what was there.
            if (history.Exists && !SetsDefaultPrivileges().IsMatch(original.Migrations.Value))
            {
                objects.AddRange(DefaultPrivileges.Before(history, live));
            }
        }

        return true;
    }

    private void AddExtensions(IEnumerable<Row> installed)
    {
        foreach (var (name, schema, isOlderThanHistory) in installed.Select(row => (row.Text(0), row.Text(1), row.Flag(2))))
        {
            if (created[$"extension {name}"].All(isStrict => !isStrict && isOlderThanHistory) && TryAddSchema(schema))
            {
                objects.Add($"CREATE EXTENSION IF NOT EXISTS {PostgresDialect.Quote(name)} SCHEMA {PostgresDialect.Quote(schema)}");
            }
        }
    }

    private bool TryAddSchema(string name)
    {
        var isGiven = !created[$"schema {name}"].Contains(true);
        if (isGiven && name is not ("public" or "pg_catalog"))
        {
            objects.Add($"CREATE SCHEMA IF NOT EXISTS {PostgresDialect.Quote(name)}");
        }

        return isGiven;
    }

    /// <summary>That covers what the server's template has brought, too.</summary>
    private SchemaDescription WithoutUnused(SchemaDescription replay)
    {
        bool IsPremise(SchemaObject item, ObjectKind kind) =>
            item.Kind == kind && item.IsOlderThanHistory && item.Name != "public" && !created.Contains($"{kind.Word()} {item.Name}");

        var needed = replay.Objects.SelectMany(item => item.DependsOn).ToHashSet();
        var rest = replay.Objects.Where(item => !IsPremise(item, ObjectKind.Extension) || needed.Contains(item.Label)).ToList();
        var schemas = rest.SelectMany(item => new[] { item.Schema, item[SchemaProperty.InstalledIn]?.Trim('"') }).ToHashSet();
        return replay.With(rest.Where(item => !IsPremise(item, ObjectKind.Schema) || schemas.Contains(item.Name)));
    }
}
