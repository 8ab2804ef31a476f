using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;
using Wrapper.Processes;

namespace Wrapper.Cli.Releases;

/// <summary>Runs pg_dump. It learns of the database, and of the password, from libpq's variables.</summary>
internal sealed class PgDump
{
    public static readonly Setting Program = new("pg-dump", "CMD", "The pg_dump that writes a PostgreSQL squash") { Default = "pg_dump" };

    private const string NextStep = "Install a pg_dump that is at least as new as the server, or name one with --pg-dump.";

    private readonly IReadOnlyList<string> command;
    private readonly RunContext context;

    public PgDump(Settings settings, RunContext context)
    {
        (command, this.context) = (settings.Command(Program) ?? [], context);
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

            // A service file would count for more than the variables, and lead to the live database.
            var variables = new Dictionary<string, string?> { ["PGSERVICE"] = null };
            foreach (var (name, value) in database.HelperEnvironment.Where(variable => variable.Key != "PGSERVICE"))
            {
                variables[name] = value;
            }

            var code = new HelperProgram([.. command, "--no-password", $"--file={path}", .. arguments])
            {
                Variables = variables,
                OnError = line => errors.Append("\n  ").Append(line),
            }.Run(context.Stop);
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
