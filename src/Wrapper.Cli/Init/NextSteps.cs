using Wrapper.Cli.Configuration;
using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Proposals;

namespace Wrapper.Cli.Init;

/// <summary>Writes what <c>dbwrap init</c> prints last: the lines for the Dockerfile, and the commands to try.</summary>
internal static class NextSteps
{
    private const string Indent = "  ";

    public static string Describe(Proposal proposal)
    {
        var lines = new List<string> { "Add these lines to your Dockerfile, after WORKDIR and before CMD:", "" };
        lines.AddRange(ListDockerfileLines(proposal).Select(line => Indent + line));
        lines.Add("");
        lines.AddRange(ListCommandsToTry(proposal));
        return string.Join('\n', lines);
    }

    private static IEnumerable<string> ListDockerfileLines(Proposal proposal)
    {
        yield return "COPY --from=dbwrap /dbwrap /usr/local/bin/dbwrap";
        yield return $"COPY {ConfigFile.DefaultPath} ./";

        // The folder is null if the application's own tool applies the migrations. Nothing more has to be copied in that case.
        var folder = proposal.MigrationFolder;
        if (folder is not null && ProjectPath.IsOutsideProject(folder))
        {
            yield return "# The migration folder is outside this project. Copy or mount it where `dir` points.";
        }
        else if (folder is not null)
        {
            yield return Quoting.ForDockerCopy(folder);
        }

        yield return """ENTRYPOINT ["dbwrap", "run", "--"]""";
    }

    private static IEnumerable<string> ListCommandsToTry(Proposal proposal)
    {
        if (proposal.NeedsFirstMigration)
        {
            yield return "Next, write the first migration:";
            yield return "";
            yield return $"{Indent}dbwrap new create_users";
            yield break;
        }

        yield return $"Next, set {proposal.UrlVariable} to a development database, and try:";
        yield return "";

        // A project can rename its table of applied migrations in code, and `dbwrap init` might miss that. The settings would then be
        // wrong, and `dbwrap status` would show applied migrations as pending. So suggest that command first, before any migration can run
        // a second time.
        if (proposal.MigrationFolder is not null)
        {
            yield return $"{Indent}dbwrap status                # only reads; check that it shows what is already applied";
        }

        yield return $"{Indent}dbwrap run -- echo started   # migrates, and then runs the command";
    }
}
