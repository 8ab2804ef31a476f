using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Formats.Native;
using Wrapper.Migrations.Schemas;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Squashing;

/// <summary>Which migrations a squash covers, and what about them rules it out before anything is built.</summary>
public static class SquashRange
{
    private static readonly string[] ServerWidePhrases =
    [
        "create role ",
        "create user ",
        "create group ",
        "alter role ",
        "alter user ",
        "alter database ",
        "alter system ",
    ];

    /// <summary>The migration and its ancestors, and all that an earlier squash covered.</summary>
    public static IReadOnlyList<Migration> UpTo(MigrationFolder folder, Migration last)
    {
        var earlier = folder.Shortcut?.Covers ?? [];
        if (earlier.Contains(last) && last.Version != folder.Shortcut!.Script.Version)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{last.Name} is squashed already, in {folder.Shortcut.Script.Path}.",
                "Choose that script's version or a later one."
            );
        }

        var versions = folder.Graph.WithAncestors(earlier.Append(last));
        return [.. folder.Migrations.Where(migration => versions.Contains(migration.Version))];
    }

    public static void RequireNative(MigrationFolder folder)
    {
        if (folder.Format is not NativeFormat)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{folder.Path} is in the {folder.Format.Name} format, and only a native folder can be squashed.",
                "Its own tool would understand neither the script nor the archive."
            );
        }
    }

    /// <summary>A dump holds one database, and a comparison of two would not notice what is missing around them.</summary>
    public static void RequireProvable(IDatabase database, IEnumerable<Migration> covers)
    {
        foreach (var migration in covers)
        {
            var body = migration.Up();
            if (database.Dialect != SqlDialect.Postgres)
            {
                continue;
            }

            var script = body is SqlBody sql ? database.Parse(sql.Source) : null;
            var code = script is null
                ? TextOf(migration)
                : string.Join(' ', script.Statements.Where(script.IsProcedural).Select(script.Text));
            if ((script is not null && ServerWideStatements.Without(script, _ => false) != script.Source) || MentionsServer(code))
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{migration.Path} changes roles or settings outside the database's own schema, which a squash would lose.",
                    "Squash up to a version before it."
                );
            }

            if (
                database.Login is { } login and not "postgres"
                && script?.Statements.Any(statement => Grants(script, statement, login)) == true
            )
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{migration.Path} gives rights to {login}, the login that squashes, and a dump leaves out what an owner has anyway.",
                    "Squash with another login."
                );
            }
        }
    }

    public static string TextOf(Migration migration) => new SourceText(migration.Path, TextFile.ReadBytes(migration.Path)).ToString();

    private static bool Grants(SqlScript script, Statement statement, string login)
    {
        var words = script.Read(statement);
        if (!(words.Is("GRANT") || words.Take("ALTER", "DEFAULT")) ? !words.Find("OWNER", "TO") : !words.Find("TO"))
        {
            return false;
        }

        while (words.TakeIdentifier() is { } role)
        {
            if (role == login || !words.Take(','))
            {
                return role == login;
            }
        }

        return false;
    }

    private static bool MentionsServer(string code)
    {
        var words = string.Join(' ', code.Split([' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries));
        return Array.Exists(ServerWidePhrases, phrase => words.Contains(phrase, StringComparison.OrdinalIgnoreCase));
    }
}
