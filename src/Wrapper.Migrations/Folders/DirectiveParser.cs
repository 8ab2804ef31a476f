using System.Globalization;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// Parses the directive lines of one migration file, and collects what they say. A directive is an instruction to dbwrap in a comment.
/// One line can contain several directives, separated by spaces or commas. Two directives are followed by a list of versions:
/// <c>-- dbwrap: breaking, parents 3, 4</c>.
/// </summary>
/// <param name="source">The file, which is needed to name the line in an error.</param>
internal sealed class DirectiveParser(SourceText source)
{
    /// <summary>What the lines that were parsed so far say about the migration.</summary>
    public Directives Directives { get; private set; } = Directives.None;

    /// <summary>Whether one of the lines had <c>no-transaction</c>.</summary>
    public bool HasNoTransaction { get; private set; }

    /// <exception cref="WrapperException">A directive is unknown, or lacks its versions.</exception>
    public void ParseLine(DirectiveLine line)
    {
        var words = line.Text.Split([' ', '\t', ','], StringSplitOptions.RemoveEmptyEntries);
        var remainingWords = new Queue<string>(words);
        while (remainingWords.Count > 0)
        {
            var word = remainingWords.Dequeue();
            var name = word.ToLowerInvariant();
            if (DirectiveNames.EndsDirectives(name))
            {
                // The rest of the line is a remark, or is meant for the linter.
                return;
            }

            ParseDirective(name, remainingWords, line);
        }
    }

    private void ParseDirective(string name, Queue<string> remainingWords, DirectiveLine line)
    {
        switch (name)
        {
            case DirectiveNames.NoTransaction:
                HasNoTransaction = true;
                break;

            case DirectiveNames.AllowDrop:
                Directives = Directives with { AllowsDrop = true };
                break;

            case DirectiveNames.Breaking:
                Directives = Directives with { IsBreaking = true };
                break;

            case DirectiveNames.Privileged:
                Directives = Directives with { IsPrivileged = true };
                break;

            case DirectiveNames.Background:
                Directives = Directives with { IsBackground = true };
                break;

            case DirectiveNames.Parents:
                var earlierParents = Directives.Parents ?? [];
                var newParents = TakeVersions(name, remainingWords, line);
                Directives = Directives with { Parents = [.. earlierParents, .. newParents] };
                break;

            case DirectiveNames.RequiresComplete:
                var earlierVersions = Directives.RequiredBackgroundVersions;
                var newVersions = TakeVersions(name, remainingWords, line);
                Directives = Directives with { RequiredBackgroundVersions = [.. earlierVersions, .. newVersions] };
                break;

            case DirectiveNames.Batch:
            case DirectiveNames.Progress:
                // These two words begin the sections of a background migration. BackgroundSections reads them.
                break;

            default:
                var didYouMean = SpellingSuggestion.DidYouMean(name, DirectiveNames.All);
                throw CreateError(line, $"unknown directive '{name}'", $"{didYouMean}There are: {string.Join(", ", DirectiveNames.All)}.");
        }
    }

    /// <summary>Removes the numbers from the front of the remaining words, and returns them without leading zeros.</summary>
    private List<string> TakeVersions(string directiveName, Queue<string> remainingWords, DirectiveLine line)
    {
        var versions = new List<string>();
        while (remainingWords.TryPeek(out var word) && long.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            versions.Add(number.ToString(CultureInfo.InvariantCulture));
            remainingWords.Dequeue();
        }

        if (versions.Count == 0)
        {
            throw CreateError(line, $"'{directiveName}' names no version", $"Write for example: {directiveName} 3, 4");
        }

        return versions;
    }

    private WrapperException CreateError(DirectiveLine line, string problem, string nextStep) =>
        new(ExitCode.InvalidMigrations, source.Describe(line.Offset, problem), nextStep);
}
