using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// Reads the callbacks of a Flyway folder. A callback is a script that runs at an event, such as after all migrations. The file is named
/// after the event, and the name can continue with a description: <c>afterMigrate.sql</c> or <c>afterMigrate__grants.sql</c>.
/// </summary>
/// <remarks>
/// dbwrap runs callbacks at five points: before and after all migrations, before and after each migration, and after a failure. This class
/// assigns Flyway's events to those points. The callbacks of Flyway's other commands (clean, info, repair and undo) are ignored, because
/// dbwrap does not run those commands.
/// </remarks>
internal static class FlywayCallbacks
{
    /// <summary>Flyway raises these events during a migration run, but dbwrap cannot run callbacks at these points.</summary>
    private static readonly string[] UnsupportedEvents =
    [
        "beforeEachMigrateStatement",
        "afterEachMigrateStatement",
        "afterEachMigrateStatementError",
        "beforeRepeatables",
        "afterVersioned",
    ];

    /// <summary>Reads all callbacks. Throws if a callback belongs to an unsupported event, or is not written in SQL.</summary>
    public static SqlCallbacks Read(FlywayScriptReader scripts)
    {
        // Several callbacks of one event run in the order of their descriptions.
        var files = scripts.Files.Where(MightBeCallback).ToList();
        files.Sort((left, right) => string.CompareOrdinal(GetNameWithSpaces(left), GetNameWithSpaces(right)));

        var unsupportedFile = files.Find(file => UnsupportedEvents.Contains(GetEventName(file)));
        if (unsupportedFile is not null)
        {
            throw CreateUnsupportedError(unsupportedFile);
        }

        return new SqlCallbacks
        {
            BeforeAll = ReadScripts(scripts, files, ["afterConnect", "beforeValidate", "afterValidate", "beforeMigrate"]),

            // dbwrap resets the database session before each migration. That undoes the settings of afterConnect, so afterConnect must run
            // again.
            BeforeEach = ReadScripts(scripts, files, ["afterConnect", "beforeEachMigrate"]),
            AfterEach = ReadScripts(scripts, files, ["afterEachMigrate"]),
            AfterAll = ReadScripts(scripts, files, ["afterMigrateApplied", "afterMigrate"]),
            AfterFailure = ReadScripts(scripts, files, ["afterEachMigrateError", "afterMigrateError"]),
        };
    }

    /// <summary>Quickly rules out most files. The name of every event that matters here starts with "after" or "before".</summary>
    private static bool MightBeCallback(FolderEntry file)
    {
        var startsLikeEventName = file.Name[0] is 'a' or 'b';
        return startsLikeEventName && (file.HasEnding(".sql") || file.IsCode());
    }

    /// <summary>Reads the callbacks of the given events, in the order of the events.</summary>
    private static List<SqlBody> ReadScripts(FlywayScriptReader scripts, List<FolderEntry> files, string[] eventNames)
    {
        var bodies = new List<SqlBody>();
        foreach (var eventName in eventNames)
        {
            foreach (var file in files.Where(file => GetEventName(file) == eventName))
            {
                if (file.IsCode())
                {
                    throw CreateUnsupportedError(file);
                }

                var script = scripts.ReadIfEnabled(file);
                if (script is not null)
                {
                    bodies.Add(script.CreateBody());
                }
            }
        }

        return bodies;
    }

    /// <summary>Returns a file's name without the extension and with spaces for underscores, as Flyway writes descriptions.</summary>
    private static string GetNameWithSpaces(FolderEntry file) => Path.GetFileNameWithoutExtension(file.Name).Replace('_', ' ');

    /// <summary>Returns <c>afterMigrate</c> for <c>afterMigrate__grants.sql</c>. The two underscores have become two spaces here.</summary>
    private static string GetEventName(FolderEntry file) => GetNameWithSpaces(file).Split("  ")[0];

    private static WrapperException CreateUnsupportedError(FolderEntry file) =>
        new(
            ExitCode.InvalidMigrations,
            $"Migrations are pending, and dbwrap cannot run the callback {file.Path}.",
            "Make it SQL in beforeMigrate, beforeEachMigrate, afterEachMigrate or afterMigrate, "
                + "or let dbwrap start Flyway with --migrate-command."
        );
}
