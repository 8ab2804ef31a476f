using System.Text;
using Wrapper.Processes;

namespace Wrapper.Postgres.Dumping;

/// <summary>Runs pg_dump. It learns of the database, and of the password, from libpq's variables.</summary>
internal sealed class PgDump
{
    private const string NextStep = "Install a pg_dump that is at least as new as the server, or name one with --pg-dump.";

    private readonly IReadOnlyList<string> command;
    private readonly CancellationToken stop;

    public PgDump(IReadOnlyList<string> command, CancellationToken stop)
    {
        (this.command, this.stop) = (command, stop);
        if (command is not [var program, ..] || !HelperProgram.Exists(program))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"A squash on PostgreSQL takes pg_dump, and '{(command is [var name, ..] ? name : "")}' was not found.",
                NextStep
            );
        }
    }

    public SourceText Run(IDatabase database, IReadOnlyList<string> arguments)
    {
        var (folder, errors) = (Directory.CreateTempSubdirectory("dbwrap-dump-"), new StringBuilder());
        try
        {
            var path = Path.Join(folder.FullName, "dump.sql");

            var code = new HelperProgram([.. command, "--no-password", $"--file={path}", .. arguments])
            {
                Variables = database.HelperEnvironment,
                OnError = line => errors.Append("\n  ").Append(line),
            }.Run(stop);
            return code == 0
                ? TextFile.Read(path, ExitCode.Failed)
                : throw new WrapperException(ExitCode.Failed, $"pg_dump exited with {code}:{errors}", NextStep);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
