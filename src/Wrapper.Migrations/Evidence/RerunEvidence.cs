using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Migrations.Evidence;

/// <summary>Evidence that pending migrations have already run.</summary>
/// <param name="Seen">One sentence, without its full stop.</param>
/// <param name="Files">Those that the evidence names. Empty if it does not say which.</param>
internal sealed record RerunEvidence(string Seen, IReadOnlyList<Migration> Files)
{
    /// <summary>A way to adopt the work that is better than recording it anew.</summary>
    public string? Remedy { get; init; }

    /// <summary>If not, recording a file as applied would skip SQL that has never run.</summary>
    public bool IsSameText { get; init; } = true;

    /// <param name="flags">What the commands need to mean this database.</param>
    public WrapperException Refuse(DatabaseStatus survey, string flags)
    {
        string?[] ways =
        [
            Remedy,
            IsSameText ? $"If that work is in the database, record it: {Adoption(survey, flags)}." : null,
            Files is [var only]
                ? $"To run it all the same: `dbwrap up --allow-rerun {only.Version}{flags}`."
                : $"To run them all the same: `dbwrap up --allow-rerun all{flags}`.",
        ];
        return new WrapperException(ExitCode.Unfit, $"{Seen}. Nothing was applied.", string.Join("\n  ", ways.OfType<string>()));
    }

    /// <summary>A baseline is advised only if it covers nothing that the evidence does not.</summary>
    private string Adoption(DatabaseStatus survey, string flags)
    {
        if (Files is not [.., var last])
        {
            return $"`dbwrap baseline --version N{flags}`, where N is the last migration that it has";
        }

        var covered = survey.Folder.Graph.WithAncestors(last);
        return survey.Pending.Where(file => covered.Contains(file.Version)).ToHashSet().SetEquals(Files)
            ? $"`dbwrap baseline --version {last.Version}{flags}`"
            : MessageText.List(Files.Select(file => $"`dbwrap resolve {file.Version} --as applied{flags}`"));
    }
}
