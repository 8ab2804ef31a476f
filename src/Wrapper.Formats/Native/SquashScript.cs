using System.Globalization;
using System.Text;

namespace Wrapper.Formats.Native;

/// <summary>
/// The SQL file that <c>dbwrap squash</c> writes. A new database runs this one script in place of many old migrations. This class builds
/// the name and the header of the file, and reads the header back.
/// </summary>
/// <remarks>
/// <para>
/// The header has one line for each squashed migration, with the migration's checksum, file name and directives (the words from its
/// <c>-- dbwrap:</c> comments):
/// </para>
/// <code>
/// -- dbwrap squash, format 1
/// -- covers 64f75b3f...2795 001_create_users.sql
/// -- covers 9b1c04aa...e310 002_drop_logins.sql breaking parents 1
/// </code>
/// <para>
/// With the header, dbwrap can write and check the history rows of those migrations. So a folder can be shipped without the original files.
/// It then still works for a new database, and for a database that has applied all squashed migrations.
/// </para>
/// </remarks>
public sealed class SquashScript
{
    /// <summary>The ending of a squash script's file name.</summary>
    internal const string FileEnding = ".squash.sql";

    /// <summary>The first line of the header. Its number is the version of the header's format.</summary>
    private const string FirstLine = "-- dbwrap squash, format 1";

    private const string MigrationLinePrefix = "-- covers ";
    private const int ChecksumLength = 64;

    private SquashScript(Migration script, IReadOnlyList<Migration> squashedMigrations)
    {
        Script = script;
        SquashedMigrations = squashedMigrations;
    }

    /// <summary>The script as a migration that can be run. It has the highest version among the squashed migrations.</summary>
    public Migration Script { get; }

    /// <summary>The migrations that the header lists. They have no SQL, so loading one of them throws.</summary>
    internal IReadOnlyList<Migration> SquashedMigrations { get; }

    /// <summary>Returns the file name for a script, such as <c>040_schema.squash.sql</c> if the highest squashed version is 040.</summary>
    public static string BuildFileName(IEnumerable<Migration> squashedMigrations)
    {
        // A squash replaces at least one migration, so the result is not null.
        var highestMigration = squashedMigrations.MaxBy(NativeFormat.GetVersionNumber)!;
        var versionAsWritten = highestMigration.Name.Split('_')[0];
        return $"{versionAsWritten}_schema{FileEnding}";
    }

    /// <summary>Builds the header of a script that replaces the given migrations.</summary>
    public static string BuildHeader(IEnumerable<Migration> squashedMigrations)
    {
        var migrationLines = string.Join('\n', squashedMigrations.Select(BuildMigrationLine));
        return $"""
            {FirstLine}
            -- A database with no history runs this file in place of the migrations that are listed here. Others never run it.
            -- It was proved to give the same schema and rows as they do. Do not edit it: run `dbwrap squash` again.
            {migrationLines}

            """;
    }

    /// <summary>Parses the header of a squash script, and throws if the header is missing or damaged.</summary>
    public static SquashScript Read(SourceText source)
    {
        var headerLines = ReadLeadingCommentLines(source.Bytes);
        if (headerLines.FirstOrDefault() != FirstLine)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{source.Path} is named like a squash script, but does not begin with `{FirstLine}`.",
                "If a newer dbwrap wrote it, use that one. If it is an ordinary migration, take .squash out of its name."
            );
        }

        var migrationLines = headerLines.Where(line => line.StartsWith(MigrationLinePrefix, StringComparison.Ordinal));
        var squashedMigrations = migrationLines.Select(line => ParseMigrationLine(line, source.Path)).ToList();
        var highestMigration = squashedMigrations.MaxBy(NativeFormat.GetVersionNumber);
        if (highestMigration is null)
        {
            throw CreateDamagedHeaderError(source.Path);
        }

        var fileName = Path.GetFileName(source.Path);
        var script = new Migration(highestMigration.Version, fileName, source.Path, source.Checksum(), LoadUp: () => new SqlBody(source));
        return new SquashScript(script, squashedMigrations);
    }

    /// <summary>
    /// Pairs the script with the migrations that it replaces, unless the script is out of date. That is the case if one of those migrations
    /// was edited after the squash, or if a new migration was added among them.
    /// </summary>
    /// <param name="graph">All migrations of the folder.</param>
    /// <param name="warnings">If the script is out of date, a warning with the reason is added to this list.</param>
    /// <returns>Null if the script is out of date. A new database then runs the original migrations.</returns>
    internal SquashedBaseline? CreateBaselineIfCurrent(MigrationGraph graph, List<string> warnings)
    {
        var headerChecksums = new Dictionary<string, string>();
        foreach (var migration in SquashedMigrations)
        {
            headerChecksums.TryAdd(migration.Version, migration.Checksum);
        }

        // The script must cover the squashed migrations and all their ancestors in the current graph. Each of them must be in the header
        // with an unchanged checksum. Otherwise the script is out of date.
        var replacedVersions = graph.GetVersionsWithAncestors(SquashedMigrations);
        var replacedMigrations = graph.RunOrder.Where(migration => replacedVersions.Contains(migration.Version)).ToList();
        var changedMigration = replacedMigrations.Find(migration =>
            headerChecksums.GetValueOrDefault(migration.Version) != migration.Checksum
        );
        if (changedMigration is null)
        {
            return new SquashedBaseline(Script, replacedMigrations);
        }

        var change = headerChecksums.ContainsKey(changedMigration.Version) ? "edited" : "added";
        warnings.Add(
            $"{Script.Path} is not used, because {changedMigration.Name} was {change} after the squash. "
                + $"Run `dbwrap squash --to {Script.Version}` again"
        );
        return null;
    }

    private static string BuildMigrationLine(Migration migration)
    {
        // The name is escaped, because spaces separate the parts of the line.
        List<string> parts = [migration.Checksum, Uri.EscapeDataString(migration.Name)];
        var directives = migration.Directives;
        if (directives.IsBreaking)
        {
            parts.Add("breaking");
        }

        if (directives.IsPrivileged)
        {
            parts.Add("privileged");
        }

        if (directives.IsBackground)
        {
            parts.Add("background");
        }

        if (directives.Parents is not null)
        {
            parts.Add($"parents {string.Join(',', directives.Parents)}");
        }

        if (directives.RequiredBackgroundVersions.Count > 0)
        {
            parts.Add($"requires-complete {string.Join(',', directives.RequiredBackgroundVersions)}");
        }

        return MigrationLinePrefix + string.Join(' ', parts);
    }

    /// <summary>Returns the <c>--</c> comment lines at the start of a text. A last line without a line feed is ignored.</summary>
    private static List<string> ReadLeadingCommentLines(ReadOnlySpan<byte> text)
    {
        var lines = new List<string>();
        while (text.StartsWith("--"u8))
        {
            var lineEnd = text.IndexOf((byte)'\n');
            if (lineEnd < 0)
            {
                break;
            }

            lines.Add(Encoding.UTF8.GetString(text[..lineEnd]).TrimEnd());
            text = text[(lineEnd + 1)..];
        }

        return lines;
    }

    /// <summary>Creates a migration from a line that <see cref="BuildMigrationLine"/> has written.</summary>
    private static Migration ParseMigrationLine(string line, string scriptPath)
    {
        var parts = line[MigrationLinePrefix.Length..].Split(' ', 3);
        var checksum = parts[0];
        var escapedName = parts.ElementAtOrDefault(1) ?? "";
        var directiveText = parts.ElementAtOrDefault(2);

        var hasVersion = long.TryParse(escapedName.Split('_')[0], NumberStyles.None, CultureInfo.InvariantCulture, out var number);
        if (checksum.Length != ChecksumLength || !hasVersion)
        {
            throw CreateDamagedHeaderError(scriptPath);
        }

        var name = Uri.UnescapeDataString(escapedName);
        var pathInArchive = Path.Join(Path.GetDirectoryName(scriptPath), SquashArchive.Name, name);
        return new Migration(number.ToString(CultureInfo.InvariantCulture), name, pathInArchive, checksum, LoadUp: RefuseToLoad)
        {
            LoadDown = RefuseToLoad,
            Directives = directiveText is null ? Directives.None : ParseDirectives(directiveText, scriptPath),
        };

        MigrationBody RefuseToLoad() => throw CreateMissingFileError(pathInArchive, scriptPath);
    }

    /// <summary>
    /// Parses the directives of a header line. They are put into a <c>-- dbwrap:</c> comment, so the usual parser can read them.
    /// </summary>
    private static Directives ParseDirectives(string directiveText, string scriptPath)
    {
        var comment = SourceText.From(scriptPath, $"-- dbwrap: {directiveText}");
        return DirectiveReader.Read(comment, "--").Directives;
    }

    private static WrapperException CreateMissingFileError(string missingPath, string scriptPath) =>
        new(
            ExitCode.InvalidMigrations,
            $"{missingPath} is needed, and is missing. "
                + $"Only a database with no history can take {Path.GetFileName(scriptPath)} in its place.",
            $"Ship {SquashArchive.Name} with the folder. "
                + "Where there can be no subfolder, as in a ConfigMap, put its files beside the others."
        );

    private static WrapperException CreateDamagedHeaderError(string scriptPath) =>
        new(
            ExitCode.InvalidMigrations,
            $"The list of migrations at the top of {scriptPath} is damaged.",
            "Restore the file, or remove it and run `dbwrap squash` again."
        );
}
