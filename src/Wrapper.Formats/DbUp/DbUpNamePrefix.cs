using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.DbUp;

/// <summary>
/// Infers the namespace prefix of the script names in DbUp's history table. For example, the folder has the file <c>001_users.sql</c> and
/// the table has the row <c>Shop.Scripts.001_users.sql</c>. The prefix is then <c>Shop.Scripts.</c>.
/// </summary>
/// <remarks>
/// Several projects can share one table, and their scripts can have the same names. A wrong prefix would count another project's scripts
/// as applied here. So where the rows are ambiguous, this class throws an error that asks the user for the prefix.
/// </remarks>
internal static class DbUpNamePrefix
{
    /// <summary>The user sets the prefix with <c>--placeholder dbup:prefix=Shop.Scripts</c>.</summary>
    public const string SettingName = "dbup:prefix";

    /// <summary>Adds the final dot to a prefix that the user has typed without it. An empty prefix stays empty.</summary>
    public static string Normalize(string prefix) => prefix == "" || prefix.EndsWith('.') ? prefix : $"{prefix}.";

    /// <summary>Returns the name that a script has when it is embedded in an assembly, without the assembly's namespace.</summary>
    public static string GetResourceName(Migration migration) => migration.ResourceName ?? migration.Name;

    /// <summary>Returns the prefix that matches the most files of the folder, or "" if no prefix is found in the rows.</summary>
    /// <param name="storedNames">The script names of all rows in the table.</param>
    public static string Infer(List<string> storedNames, MigrationFolder folder)
    {
        // The folder can be empty if this process only waits while another process migrates. There are then no files to compare.
        if (folder.Migrations.Count == 0)
        {
            return FindPrefixOfAllRows(storedNames);
        }

        var candidates = RankPrefixes(storedNames, folder);
        if (candidates.Count == 0)
        {
            return "";
        }

        var bestCandidate = candidates[0];

        // Two prefixes match equally many files, so either of them could be this project's.
        if (candidates.Count > 1 && candidates[1].FileCount == bestCandidate.FileCount)
        {
            throw CreateAmbiguityError(
                $"the scripts of {folder.Path} both under '{bestCandidate.Prefix}' and under '{candidates[1].Prefix}'"
            );
        }

        if (MightBelongToAnotherProject(bestCandidate, storedNames, folder))
        {
            // Only one row with this prefix matches a file. The other rows with the prefix name files that the folder does not have.
            throw CreateAmbiguityError($"one script of {folder.Path} under '{bestCandidate.Prefix}', among others that are not there");
        }

        return bestCandidate.Prefix;
    }

    /// <summary>Returns the namespace that all rows have in common, or "" if the rows have different namespaces.</summary>
    private static string FindPrefixOfAllRows(List<string> storedNames)
    {
        var prefixes = new HashSet<string>();
        foreach (var storedName in storedNames)
        {
            var lastDotBeforeExtension = FileNameFormat.GetVersion(storedName).LastIndexOf('.');
            prefixes.Add(storedName[..(lastDotBeforeExtension + 1)]);
        }

        return prefixes.Count == 1 ? prefixes.Single() : "";
    }

    /// <summary>Counts the folder's files that the table lists under each prefix. The prefix with the most files comes first.</summary>
    private static List<PrefixCandidate> RankPrefixes(List<string> storedNames, MigrationFolder folder)
    {
        var fileNames = folder.Migrations.Select(migration => migration.Name).ToHashSet();
        var resourceNames = folder.Migrations.Select(GetResourceName).ToHashSet();

        var prefixOfEachFile = new List<string>();
        foreach (var storedName in storedNames.Distinct())
        {
            var prefix = fileNames.Contains(storedName) ? "" : FindPrefixBeforeResourceName(storedName, resourceNames);
            if (prefix is not null)
            {
                prefixOfEachFile.Add(prefix);
            }
        }

        var fileCountsByPrefix = prefixOfEachFile.CountBy(prefix => prefix);
        var candidates = fileCountsByPrefix.Select(pair => new PrefixCandidate(Prefix: pair.Key, FileCount: pair.Value));
        return candidates.OrderByDescending(candidate => candidate.FileCount).ToList();
    }

    /// <summary>
    /// Removes a known resource name from the end of a stored name, and returns the rest: the prefix. If several resource names match, the
    /// shortest prefix wins. Returns null if none matches.
    /// </summary>
    private static string? FindPrefixBeforeResourceName(string storedName, HashSet<string> resourceNames)
    {
        var dot = storedName.IndexOf('.');
        while (dot >= 0)
        {
            var prefixLength = dot + 1;
            if (resourceNames.Contains(storedName[prefixLength..]))
            {
                return storedName[..prefixLength];
            }

            dot = storedName.IndexOf('.', prefixLength);
        }

        return null;
    }

    /// <summary>
    /// Tells whether a prefix might match only by chance. Many projects start with a script of the same name, such as
    /// <c>Script0001.sql</c>. So a single match proves nothing if the folder has more files and the table has more rows with this prefix.
    /// </summary>
    private static bool MightBelongToAnotherProject(PrefixCandidate candidate, List<string> storedNames, MigrationFolder folder)
    {
        if (candidate.Prefix == "" || candidate.FileCount > 1)
        {
            return false;
        }

        var rowCountWithPrefix = storedNames.Count(storedName => storedName.StartsWith(candidate.Prefix, StringComparison.Ordinal));
        return folder.Migrations.Count > 1 && rowCountWithPrefix > 1;
    }

    private static WrapperException CreateAmbiguityError(string tableContents) =>
        new(
            ExitCode.InvalidMigrations,
            $"DbUp's history lists {tableContents}.",
            $"Say this project's namespace with --placeholder {SettingName}=NAMESPACE."
        );

    /// <summary>A possible prefix, and the number of the folder's files that the table lists under that prefix.</summary>
    private sealed record PrefixCandidate(string Prefix, int FileCount);
}
