using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// Turns the files of a Flyway folder into migrations, for <see cref="FlywayFormat"/>. Each migration gets its undo file (<c>U2__a.sql</c>
/// reverts <c>V2__a.sql</c>), if it has one, and the checksum that Flyway would compute for it.
/// </summary>
internal sealed class FlywayMigrationReader
{
    private readonly FlywayScriptReader scripts;

    /// <summary>The files whose names follow Flyway's rules for migrations.</summary>
    private readonly List<MigrationFile> migrationFiles = [];

    private readonly ILookup<string, MigrationFile> undoFilesByVersion;

    /// <summary>
    /// The reason why the folder's callbacks (scripts such as <c>afterMigrate.sql</c>) cannot run, or null if they can. Callbacks run only
    /// together with migrations, so this error is thrown only when the SQL of a migration is needed. A database that is already up to date
    /// is not affected.
    /// </summary>
    private readonly WrapperException? callbackError;

    public FlywayMigrationReader(FlywayScriptReader scripts)
    {
        this.scripts = scripts;
        try
        {
            Callbacks = FlywayCallbacks.Read(scripts);
        }
        catch (WrapperException error)
        {
            Callbacks = new SqlCallbacks();
            callbackError = error;
        }

        foreach (var entry in scripts.Files)
        {
            var name = FlywayName.Parse(entry.Name);
            if (name is not null)
            {
                migrationFiles.Add(new MigrationFile(entry, name));
            }
        }

        undoFilesByVersion = FindSqlFiles(FlywayFileKind.Undo).ToLookup(file => file.Name.Version);
    }

    /// <summary>The SQL that runs before and after the migrations, from files such as <c>afterMigrate.sql</c>.</summary>
    public SqlCallbacks Callbacks { get; }

    /// <summary>Reads the SQL files of one kind. A file is skipped if its configuration disables it. The result is not sorted.</summary>
    public List<Migration> ReadSqlMigrations(FlywayFileKind kind)
    {
        var migrations = new List<Migration>();
        foreach (var file in FindSqlFiles(kind))
        {
            var script = scripts.ReadIfEnabled(file.Entry);
            if (script is not null)
            {
                migrations.Add(CreateSqlMigration(file, script));
            }
        }

        return migrations;
    }

    /// <summary>
    /// Finds the migrations in Java or another language. dbwrap cannot run them, so it reports an error if one is pending.
    /// </summary>
    public IEnumerable<Migration> FindCodeMigrations() => migrationFiles.Where(IsCodeMigration).Select(CreateCodeMigration);

    private IEnumerable<MigrationFile> FindSqlFiles(FlywayFileKind kind) =>
        migrationFiles.Where(file => file.Name.Kind == kind && file.Entry.HasEnding(".sql"));

    private Migration CreateSqlMigration(MigrationFile file, FlywayScript script)
    {
        var source = script.Source;
        var version = file.Name.Version;
        var undoScript = ReadUndoScript(version);
        var migration = new Migration(version, file.Entry.Name, source.Path, source.Checksum(), LoadUp: () => LoadUpScript(script))
        {
            IsRepeatable = file.Name.Kind == FlywayFileKind.Repeatable,
            LoadDown = undoScript is null ? null : undoScript.CreateBody,
        };

        var placeholders = script.Placeholders;
        if (!migration.IsRepeatable || placeholders is null)
        {
            return migration with { ToolChecksum = FlywayChecksum.Compute(source) };
        }

        // A repeatable file (R__views.sql) runs again whenever its checksum changes. Flyway hashes it after replacing placeholders such as
        // ${owner}. Some values depend on the database, so ComputeToolChecksum repeats the computation when the database is known.
        return migration with
        {
            ToolChecksum = FlywayChecksum.Compute(placeholders.ExpandForChecksum(source, historyTable: null)),
            ComputeToolChecksum = historyTable => FlywayChecksum.Compute(placeholders.ExpandForChecksum(source, historyTable)),
            RunsOnEveryStart = placeholders.UsesCurrentTime(source),
        };
    }

    /// <summary>Reads the undo file of a version. Returns null if there is no undo file, or if the file is disabled.</summary>
    private FlywayScript? ReadUndoScript(string version)
    {
        var undoFile = undoFilesByVersion[version].FirstOrDefault();
        return undoFile is null ? null : scripts.ReadIfEnabled(undoFile.Entry);
    }

    private SqlBody LoadUpScript(FlywayScript script)
    {
        if (callbackError is not null)
        {
            throw callbackError;
        }

        return script.CreateBody();
    }

    private static bool IsCodeMigration(MigrationFile file)
    {
        var isVersionedOrRepeatable = file.Name.Kind is FlywayFileKind.Versioned or FlywayFileKind.Repeatable;
        return isVersionedOrRepeatable && file.Entry.IsCode();
    }

    private static Migration CreateCodeMigration(MigrationFile file)
    {
        var migration = UnsupportedMigration.ForCodeFile(file.Name.Version, file.Entry, toolName: "Flyway");
        return migration with { IsRepeatable = file.Name.Kind == FlywayFileKind.Repeatable };
    }

    /// <summary>A file together with the parts of its name.</summary>
    private sealed record MigrationFile(FolderEntry Entry, FlywayName Name);
}
