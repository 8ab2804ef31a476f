using System.Text;
using Wrapper.Processes;

namespace Wrapper.Postgres.Dumping;

/// <summary>
/// Runs the program pg_dump for <c>dbwrap squash</c>, which replaces many old migrations by one script. The address and the password are
/// passed in environment variables such as <c>PGHOST</c> and <c>PGPASSWORD</c>, so they do not appear on a command line.
/// </summary>
internal sealed class PgDump
{
    private const string Advice = "Install a pg_dump that is at least as new as the server, or name one with --pg-dump.";

    private readonly IReadOnlyList<string> command;
    private readonly CancellationToken stop;

    /// <summary>Checks that the program exists, so that a squash fails before it has done any work.</summary>
    /// <param name="command">The program, followed by any arguments that the user has given with <c>--pg-dump</c>.</param>
    public PgDump(IReadOnlyList<string> command, CancellationToken stop)
    {
        this.command = command;
        this.stop = stop;

        var program = command.Count > 0 ? command[0] : null;
        if (program is null || !HelperProgram.Exists(program))
        {
            // A squash cannot be done without pg_dump.
            throw new WrapperException(ExitCode.Usage, $"A squash on PostgreSQL takes pg_dump, and '{program}' was not found.", Advice);
        }
    }

    /// <summary>Dumps a database, and returns the SQL that pg_dump has written.</summary>
    public SourceText Run(IDatabase database, IReadOnlyList<string> arguments)
    {
        var temporaryFolder = Directory.CreateTempSubdirectory("dbwrap-dump-");
        try
        {
            var dumpPath = Path.Join(temporaryFolder.FullName, "dump.sql");
            DumpToFile(database, dumpPath, arguments);
            return TextFile.Read(dumpPath, ExitCode.Failed);
        }
        finally
        {
            temporaryFolder.Delete(recursive: true);
        }
    }

    private void DumpToFile(IDatabase database, string dumpPath, IReadOnlyList<string> arguments)
    {
        var errorOutput = new StringBuilder();
        var program = new HelperProgram([.. command, "--no-password", $"--file={dumpPath}", .. arguments])
        {
            Variables = database.HelperEnvironment,
            OnError = line => errorOutput.Append("\n  ").Append(line),
        };

        var exitCode = program.Run(stop);
        if (exitCode != 0)
        {
            throw new WrapperException(ExitCode.Failed, $"pg_dump exited with {exitCode}:{errorOutput}", Advice);
        }
    }
}
