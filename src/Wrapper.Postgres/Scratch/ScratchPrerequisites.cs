using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// Copies the setup of the user's real ("live") database to a scratch database. A scratch database is a throwaway database in which dbwrap
/// replays migrations to see what schema they produce.
/// </summary>
/// <remarks>
/// Migrations often rely on things that an administrator has set up: the search path and its schemas, extensions, default privileges, and
/// settings such as the time zone. <see cref="Read"/> collects these from the live database. <see cref="ApplySettings"/> and
/// <see cref="CreateObjects"/> then copy them to the scratch database. What the migrations create by themselves is not copied.
/// </remarks>
internal sealed class ScratchPrerequisites
{
    private const string PublicSchema = "public";

    private static readonly TimeSpan LoginTimeout = TimeSpan.FromSeconds(15);

    private readonly SourceDatabase source;
    private readonly MigrationSetupSearch migrations;

    /// <summary>The settings to copy, each in the form <c>name = value</c>.</summary>
    private readonly List<string> settingAssignments = [];

    /// <summary>The statements that create the schemas, the extensions and the default privileges, in order.</summary>
    private readonly List<string> setupStatements = [];

    private ScratchPrerequisites(SourceDatabase source)
    {
        this.source = source;
        migrations = new MigrationSetupSearch(source.MigrationsText.Value);
    }

    /// <summary>Connects to the live database and collects the prerequisites.</summary>
    /// <param name="searchPathFromUrl">The search path that the live database's URL sets, or null if the URL sets none.</param>
    public static ScratchPrerequisites Read(ScratchRequest request, string? searchPathFromUrl)
    {
        var source = request.Source;
        var prerequisites = new ScratchPrerequisites(source);

        // The settings that matter are those of the login that migrates. A missing database must not be created just to read it.
        var migrationDatabase = source.Connector.GetDatabaseFor(DatabaseAccess.Write);
        var liveConnector = source.Connector with { Database = migrationDatabase, CreatesMissingDatabase = false };
        if (request.IsFromScratchUrl)
        {
            // With a separate server for scratch databases, a command such as "dbwrap release" works without any live database. So TryRead
            // is used, which tolerates a live database that cannot be reached.
            liveConnector.TryRead(Collect);
        }
        else
        {
            liveConnector.Read(Collect);
        }

        return prerequisites;

        // Read and TryRead need a function that returns a value. The value is not used here.
        ScratchPrerequisites Collect(IConnection liveConnection)
        {
            prerequisites.CollectFrom(liveConnection, searchPathFromUrl);
            return prerequisites;
        }
    }

    /// <summary>
    /// Stores the settings for this login's future sessions in one database. A setting for a role in a database takes precedence over the
    /// settings of the role alone and of the database alone.
    /// </summary>
    public void ApplySettings(IConnection connection, string scratchDatabaseName)
    {
        foreach (var assignment in settingAssignments)
        {
            ExecuteIgnoringRefusal(connection, $"ALTER ROLE SESSION_USER IN DATABASE {scratchDatabaseName} SET {assignment}");
        }
    }

    /// <summary>Creates the schemas, the extensions and the default privileges in the scratch database.</summary>
    public void CreateObjects(ScratchDatabase scratch, CancellationToken stop)
    {
        // This filter runs after the replay. It keeps the extensions and schemas that no migration has used out of the expected schema.
        scratch.RemoveUnusedPrerequisites = new UnusedPrerequisiteFilter(migrations).RemoveFrom;
        if (setupStatements.Count == 0)
        {
            return;
        }

        using var connection = scratch.Database.Connect(new ConnectRequest(DatabaseAccess.Write, LoginTimeout), stop);
        foreach (var sql in setupStatements)
        {
            ExecuteIgnoringRefusal(connection, sql);
        }
    }

    private static void ExecuteIgnoringRefusal(IConnection connection, string sql)
    {
        try
        {
            connection.Execute(sql);
        }
        catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
        {
            // This login might lack the privilege. If a migration really needs the prerequisite, that migration fails and says so.
        }
    }

    private void CollectFrom(IConnection liveConnection, string? searchPathFromUrl)
    {
        // The history is the table of applied migrations. What is older than the history was there before the first migration.
        var history = source.Reader.Locate(liveConnection).Tables.History;
        var liveSetup = LiveDatabaseSetup.Read(liveConnection, history, searchPathFromUrl);

        // The replay might produce a file for other installations, such as one script that replaces all old migrations. That file should
        // not depend on this installation's setup. So only the search path is copied, and only if it lacks "public".
        var isForOtherInstallations = source.IsForOtherInstallations;
        if (isForOtherInstallations && liveSetup.SearchPath.Contains(PublicSchema))
        {
            return;
        }

        AddSearchPath(liveSetup, history);
        if (isForOtherInstallations)
        {
            return;
        }

        foreach (var setting in liveSetup.Settings)
        {
            settingAssignments.Add($"{setting.Name} = {PostgresSyntax.Instance.Literal(setting.Value)}");
        }

        foreach (var extension in liveSetup.Extensions)
        {
            AddExtensionIfNeeded(extension);
        }

        // If a migration alters default privileges, the catalog no longer shows the original ones. So they cannot be copied.
        if (history.Exists && !migrations.AltersDefaultPrivileges())
        {
            setupStatements.AddRange(LiveDatabaseSetup.ReadInitialDefaultPrivileges(liveConnection, history));
        }
    }

    /// <summary>Adds the search path, and those of its schemas that must have existed before the first migration.</summary>
    private void AddSearchPath(LiveDatabaseSetup liveSetup, TableLocation history)
    {
        var schemaLiterals = liveSetup.SearchPath.Select(PostgresSyntax.Instance.Literal);
        settingAssignments.Add($"search_path = {string.Join(", ", schemaLiterals)}");

        // Unless its name includes a schema, the history table was created in the first schema of the path that existed at the time. So
        // the schemas in front of the history's schema were created later.
        var hasExplicitSchema = source.Reader.TableName.Contains('.', StringComparison.Ordinal);
        var historySchemaIndex = liveSetup.SearchPath.IndexOf(history.Schema);
        var laterSchemaCount = hasExplicitSchema ? 0 : Math.Max(0, historySchemaIndex);

        var initialSchemas = liveSetup.SearchPath.Skip(laterSchemaCount).Intersect(liveSetup.UsableSchemas);
        foreach (var schema in initialSchemas)
        {
            if (CanCreateSchemaInAdvance(schema))
            {
                AddSchema(schema);
            }
        }
    }

    /// <summary>
    /// Adds the extension in two cases. In the first case, no migration creates it. In the second case, it existed before the first
    /// migration, and the migrations create it only with <c>IF NOT EXISTS</c>. That statement did nothing in the live database, so it must
    /// do nothing in the replay either.
    /// </summary>
    private void AddExtensionIfNeeded(LiveDatabaseSetup.Extension extension)
    {
        var isCreatedByMigration = migrations.Creates("extension", extension.Name);
        var wasCreationSkipped = extension.IsOlderThanHistory && !migrations.CreatesUnconditionally("extension", extension.Name);
        var isPrerequisite = !isCreatedByMigration || wasCreationSkipped;
        if (!isPrerequisite || !CanCreateSchemaInAdvance(extension.Schema))
        {
            return;
        }

        AddSchema(extension.Schema);
        var quotedName = PostgresDialect.Quote(extension.Name);
        var quotedSchema = PostgresDialect.Quote(extension.Schema);
        setupStatements.Add($"CREATE EXTENSION IF NOT EXISTS {quotedName} SCHEMA {quotedSchema}");
    }

    /// <summary>
    /// Returns false if a migration has CREATE SCHEMA without IF NOT EXISTS. That migration would fail if the schema existed.
    /// </summary>
    private bool CanCreateSchemaInAdvance(string schema) => !migrations.CreatesUnconditionally("schema", schema);

    private void AddSchema(string schema)
    {
        var existsInEveryDatabase = schema is PublicSchema or "pg_catalog";
        if (!existsInEveryDatabase)
        {
            setupStatements.Add($"CREATE SCHEMA IF NOT EXISTS {PostgresDialect.Quote(schema)}");
        }
    }
}
