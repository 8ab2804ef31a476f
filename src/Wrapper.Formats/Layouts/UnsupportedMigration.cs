namespace Wrapper.Formats.Layouts;

/// <summary>Migrations that dbwrap cannot run. They keep their place in the order, and are refused only while they are pending.</summary>
internal static class UnsupportedMigration
{
    /// <summary>The checksum is that of the name: code is refactored long after it has run.</summary>
    public static Migration Because(string version, FolderEntry entry, string problem, string nextStep) =>
        new(version, entry.Name, entry.Path, SourceText.From(entry.Path, entry.Name).Checksum(), () =>
            throw new WrapperException(ExitCode.Unfit, $"{entry.Path} is pending, and {problem}.", nextStep)
        );

    /// <summary>Code that the format's own tool runs.</summary>
    public static Migration Code(string version, FolderEntry file, string tool) =>
        Because(
            version,
            file,
            $"it is code that only {tool} can run",
            (
                KnownTools.Named(tool) is { } known
                    ? $"{known.Advice}\n  "
                    : $"Apply it with {tool} first, or give that command as --migrate-command. "
            ) + $"If its work is done or not needed: dbwrap resolve {version} --as applied"
        );

    /// <summary>A numbered file that the format's own tool passes over without a word.</summary>
    public static Migration Stray(string version, FolderEntry file, string tool) =>
        Because(
            version,
            file,
            $"it is not a file that {tool} runs",
            "If it is a migration, give it the form of the others. If not, move it out of the folder or take the number off its name."
        );

    public static Migration Incomplete(string version, FolderEntry entry, string missing) =>
        Because(version, entry, $"it has no {missing}", $"Restore its {missing}, or remove it.");

    /// <summary>Adds those whose version is free. The others accompany a migration, as a generator or a test does.</summary>
    public static void AddWhereFree(this List<Migration> migrations, IEnumerable<Migration> unrunnable)
    {
        HashSet<string>? taken = null;
        foreach (var candidate in unrunnable)
        {
            taken ??= [.. migrations.Select(migration => migration.Version)];
            if (taken.Add(candidate.Version))
            {
                migrations.Add(candidate);
            }
        }
    }

    /// <summary>The programs in a folder whose names start with a number and an underscore.</summary>
    public static IEnumerable<FolderEntry> NumberedCode(this FolderListing listing) =>
        listing.Files.Where(file => file.IsNumbered() && file.IsCode() && FileNames.Version(file.Name) is not null);
}
