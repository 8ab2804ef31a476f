using System.IO.Enumeration;
using System.Text;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Detection;

/// <summary>
/// Recognizes the migration folder of a tool for which dbwrap has no format, such as Alembic, Rails or Knex. dbwrap cannot run such
/// migrations itself, but it can tell the user how to let dbwrap start the tool.
/// </summary>
/// <remarks>
/// <para>
/// Each <see cref="KnownTool"/> has a list of folder patterns, and one matching pattern is enough. A pattern is a short text in one of four
/// forms:
/// </para>
/// <code>
/// /supabase/migrations       the path of the folder ends with this text
/// #/snapshot.json            a numbered subfolder contains this file
/// #.rb:ActiveRecord          most migrations match the name before the colon, and contain the text after the colon
/// env.py&amp;versions            the folder has an entry for each of these names
/// </code>
/// <para>In a name, <c>*</c> matches any text, and a leading <c>#</c> matches any text that starts with a digit.</para>
/// </remarks>
public static class KnownToolDetector
{
    /// <summary>
    /// The file name in the patterns of the JavaScript tools: a digit, any text and a final "s". It is meant for names such as
    /// <c>1_users.js</c> and <c>1_users.ts</c>.
    /// </summary>
    private const string JavaScriptPattern = "#s";

    private const string SubfolderPatternPrefix = "#/";

    /// <summary>Finds the tool to which a folder belongs, or returns null if no pattern of any tool matches.</summary>
    /// <param name="isUnreadable">
    /// Whether dbwrap has already failed to read the folder. dbwrap then stops in any case, and the result only improves the error message.
    /// So one JavaScript migration among many SQL files is enough to name its tool.
    /// </param>
    public static DetectedTool? Find(FolderListing listing, bool isUnreadable = false)
    {
        foreach (var tool in KnownTools.All)
        {
            foreach (var pattern in tool.FolderPatterns)
            {
                var evidence = FindEvidence(listing, pattern, isUnreadable);
                if (evidence is not null)
                {
                    return new DetectedTool(tool, evidence);
                }
            }
        }

        return null;
    }

    /// <summary>Throws if a folder belongs to a known tool. The error explains how dbwrap can start that tool.</summary>
    /// <param name="readableAs">The format in which dbwrap could read the files as they are, or null if there is no such format.</param>
    internal static void RefuseFolderOfKnownTool(FolderListing listing, MigrationFormat? readableAs)
    {
        var detectedTool = Find(listing, isUnreadable: readableAs is null);
        if (detectedTool is null)
        {
            return;
        }

        var alternative = readableAs is null ? "" : DescribeHowToUseFormat(detectedTool.Tool, readableAs);
        throw detectedTool.Tool.CreateRefusal(listing.Path, detectedTool.Evidence, alternative);
    }

    /// <summary>Returns the advice for a user who wants dbwrap to run the files itself.</summary>
    private static string DescribeHowToUseFormat(KnownTool tool, MigrationFormat format)
    {
        if (!tool.IsPlainSql)
        {
            return $"\n  If the folder is not {tool.Name}'s, pass --format {format.Name}.";
        }

        // The tool's migrations are plain SQL, so the user can also stop using the tool and let dbwrap run the files.
        return $"\n  Or leave {tool.Name}: pass --format {format.Name}. Where it has migrated, first record that with "
            + $"`dbwrap baseline --format {format.Name} --version N`, where N is the last migration that it applied.";
    }

    /// <summary>Checks one pattern. Returns a phrase that says what has matched, or null if the pattern does not match.</summary>
    private static string? FindEvidence(FolderListing listing, string pattern, bool isUnreadable)
    {
        if (pattern.StartsWith('/'))
        {
            return MatchFolderPath(listing, pathEnding: pattern);
        }

        if (pattern.StartsWith(SubfolderPatternPrefix, StringComparison.Ordinal))
        {
            return MatchFileInSubfolder(listing, fileName: pattern[SubfolderPatternPrefix.Length..]);
        }

        var colon = pattern.IndexOf(':');
        if (colon >= 0)
        {
            return MatchTextInFiles(listing, namePattern: pattern[..colon], text: pattern[(colon + 1)..], isUnreadable);
        }

        return MatchEntryNames(listing, namePatterns: pattern.Split('&'));
    }

    private static string? MatchFolderPath(FolderListing listing, string pathEnding)
    {
        var fullPath = Path.TrimEndingDirectorySeparator(Path.GetFullPath(listing.Path));
        return fullPath.EndsWith(pathEnding, StringComparison.Ordinal) ? $"its place, {pathEnding[1..]}" : null;
    }

    private static string? MatchFileInSubfolder(FolderListing listing, string fileName)
    {
        var matchingSubfolder = listing.SampleNumberedFolders().FirstOrDefault(subfolder => subfolder.ContainsFile(fileName));
        return matchingSubfolder is null ? null : $"{matchingSubfolder.Name}/{fileName}";
    }

    private static string? MatchTextInFiles(FolderListing listing, string namePattern, string text, bool isUnreadable)
    {
        var textBytes = Encoding.UTF8.GetBytes(text);
        var matchingFiles = FindEntries(listing, namePattern).Where(file => ContainsToolText(listing, file, textBytes)).ToList();
        if (matchingFiles.Count == 0)
        {
            return null;
        }

        var isOneFileEnough = isUnreadable && namePattern == JavaScriptPattern;
        if (isOneFileEnough || AreMostMigrations(listing, matchingFiles))
        {
            return $"`{text}` in {matchingFiles[0].Name}";
        }

        return null;
    }

    private static bool ContainsToolText(FolderListing listing, FolderEntry file, byte[] textBytes)
    {
        var beginningOfFile = listing.ReadFileStart(file);

        // A script with a #! line is an executable migration in dbwrap's native format, whichever library the script uses.
        var isExecutableScript = beginningOfFile.StartsWith("#!"u8);
        return !isExecutableScript && beginningOfFile.IndexOf(textBytes) >= 0;
    }

    /// <summary>Tells whether the matching files are at least half of the numbered files, and outnumber the other SQL files.</summary>
    private static bool AreMostMigrations(FolderListing listing, List<FolderEntry> matchingFiles)
    {
        var numberedFileCount = listing.Files.Count(file => file.IsNumbered() && (file.IsCode() || file.IsNumberedSql()));
        var otherSqlFileCount = listing.Entries.Except(matchingFiles).Count(FileNames.IsNumberedSql);
        return 2 * matchingFiles.Count >= numberedFileCount && matchingFiles.Count > otherSqlFileCount;
    }

    private static string? MatchEntryNames(FolderListing listing, string[] namePatterns)
    {
        var matchingNames = new List<string>();
        foreach (var namePattern in namePatterns)
        {
            var entry = FindEntries(listing, namePattern).FirstOrDefault();
            if (entry is null)
            {
                return null;
            }

            matchingNames.Add(entry.Name);
        }

        return string.Join(" and ", matchingNames);
    }

    private static IEnumerable<FolderEntry> FindEntries(FolderListing listing, string namePattern)
    {
        var entries = namePattern.StartsWith('#') ? listing.Entries.Where(FileNames.IsNumbered) : listing.Entries;
        var wildcardPattern = namePattern.Replace('#', '*');
        return entries.Where(entry => FileSystemName.MatchesSimpleExpression(wildcardPattern, entry.Name, ignoreCase: false));
    }
}
