using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>Scripts named after an event, such as <c>afterMigrate.sql</c> or <c>afterMigrate__grants.sql</c>.</summary>
internal static class FlywayCallbacks
{
    /// <summary>Those of Flyway's other commands (clean, info, repair, undo) have no occasion to run.</summary>
    public static SqlCallbacks Read(FlywayScripts scripts)
    {
        var files = scripts.Files.Where(file => file.Name[0] is 'a' or 'b' && (file.EndsWith(".sql") || file.IsCode())).ToList();
        files.Sort((left, right) => string.CompareOrdinal(Stem(left), Stem(right)));
        if (
            files.Find(file =>
                Event(file)
                    is "beforeEachMigrateStatement"
                        or "afterEachMigrateStatement"
                        or "afterEachMigrateStatementError"
                        or "beforeRepeatables"
                        or "afterVersioned"
            ) is
            { } unsupported
        )
        {
            throw Refuse(unsupported);
        }

        return new SqlCallbacks
        {
            BeforeAll = On("afterConnect", "beforeValidate", "afterValidate", "beforeMigrate"),

            // Each migration starts with a clean session, which is as good as a new connection.
            BeforeEach = On("afterConnect", "beforeEachMigrate"),
            AfterEach = On("afterEachMigrate"),
            AfterAll = On("afterMigrateApplied", "afterMigrate"),
            AfterFailure = On("afterEachMigrateError", "afterMigrateError"),
        };

        List<SqlBody> On(params string[] events) =>
            [
                .. events
                    .SelectMany(name => files.Where(file => Event(file) == name))
                    .Select(file => file.IsCode() ? throw Refuse(file) : scripts.Read(file)?.Body())
                    .OfType<SqlBody>(),
            ];
    }

    private static string Stem(FolderEntry file) => Path.GetFileNameWithoutExtension(file.Name).Replace('_', ' ');

    private static string Event(FolderEntry file) => Stem(file).Split("  ")[0];

    private static WrapperException Refuse(FolderEntry file) =>
        new(
            ExitCode.Unfit,
            $"Migrations are pending, and dbwrap cannot run the callback {file.Path}.",
            "Make it SQL in beforeMigrate, beforeEachMigrate, afterEachMigrate or afterMigrate, "
                + "or let dbwrap start Flyway with --migrate-command."
        );
}
