namespace Wrapper.Formats.Layouts;

/// <summary>
/// Creates placeholder migrations for files that dbwrap cannot run. An example is a Go file in a goose folder.
/// </summary>
/// <remarks>
/// Such a file must not be skipped, because the database would then lack its changes. It must not always be an error either, because
/// the other tool might have applied it long ago. So the file becomes a migration whose <c>LoadUp</c> delegate throws. dbwrap calls that
/// delegate only for a pending (not yet applied) migration. An applied file therefore causes no error.
/// </remarks>
internal static class UnsupportedMigration
{
    /// <summary>Creates a migration for program code that only the other tool can run.</summary>
    public static Migration ForCodeFile(string version, FolderEntry file, string toolName)
    {
        var knownTool = KnownTools.FindByName(toolName);
        var howToApply = knownTool is null
            ? $"Apply it with {toolName} first, or give that command as --migrate-command. "
            : $"{knownTool.Advice}\n  ";
        var howToSkip = $"If its work is done or not needed: dbwrap resolve {version} --as applied";
        return Create(version, file, $"it is code that only {toolName} can run", howToApply + howToSkip);
    }

    /// <summary>Creates a migration for a numbered file that the other tool would silently ignore.</summary>
    public static Migration ForIgnoredFile(string version, FolderEntry file, string toolName) =>
        Create(
            version,
            file,
            $"it is not a file that {toolName} runs",
            "If it is a migration, give it the form of the others. If not, move it out of the folder or take the number off its name."
        );

    /// <summary>Creates a migration for a version that lacks a required file, such as a subfolder without its <c>up.sql</c>.</summary>
    public static Migration ForMissingFile(string version, FolderEntry entry, string missingFile) =>
        Create(version, entry, $"it has no {missingFile}", $"Restore its {missingFile}, or remove it.");

    /// <summary>
    /// Tells whether a file is named like a script that reverts a migration, such as <c>1_users.down.sql</c>. A tool that runs every SQL
    /// file would run such a script too. Projects prevent that with a filter in their own code, which dbwrap cannot see.
    /// </summary>
    public static bool IsNamedLikeUndoScript(FolderEntry file)
    {
        var nameWithoutSql = FileNameFormat.GetVersion(file.Name);
        var innerExtension = Path.GetExtension(nameWithoutSql).ToLowerInvariant();
        return innerExtension is ".down" or ".undo" or ".rollback";
    }

    /// <summary>Creates a migration for a file that matches <see cref="IsNamedLikeUndoScript"/>.</summary>
    public static Migration ForUndoScript(string version, FolderEntry file, string advice) =>
        Create(version, file, "it is named like a script that reverts", advice);

    /// <summary>
    /// Adds each unsupported migration to the list, unless its version is already there. A file with an existing version is only a
    /// companion of that migration, such as the program that generated the SQL.
    /// </summary>
    public static void AddIfVersionIsUnused(this List<Migration> migrations, IEnumerable<Migration> unsupportedMigrations)
    {
        var candidates = unsupportedMigrations.ToList();
        if (candidates.Count == 0)
        {
            return;
        }

        var usedVersions = migrations.Select(migration => migration.Version).ToHashSet();
        foreach (var candidate in candidates)
        {
            var isNewVersion = usedVersions.Add(candidate.Version);
            if (isNewVersion)
            {
                migrations.Add(candidate);
            }
        }
    }

    private static Migration Create(string version, FolderEntry entry, string problem, string advice)
    {
        // The checksum covers the name and not the content. Code is often refactored long after it has run, and that is not an edit.
        var checksum = SourceText.From(entry.Path, entry.Name).Checksum();
        return new Migration(version, entry.Name, entry.Path, checksum, LoadUp: RefuseToLoad);

        MigrationBody RefuseToLoad() =>
            throw new WrapperException(ExitCode.InvalidMigrations, $"{entry.Path} is pending, and {problem}.", advice);
    }
}
