using Serilog.Events;
using Wrapper.LifeCycle.Programs;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Python;

/// <summary>
/// Finds the Python interpreter for a database's Python migrations. An interpreter is suitable if it starts, is new enough, and can
/// import a driver for the database. The finder uses the command of <c>--python</c>, or else tries <c>python3</c> and <c>python</c>.
/// </summary>
/// <param name="configuredCommand">The words of <c>--python</c>, or null if the user has not set it.</param>
/// <param name="origin">The flag, the variable or the line of the config file that sets the command, for messages.</param>
/// <param name="account">The user that Python runs as, or null for dbwrap's own user.</param>
public sealed class PythonInterpreterFinder(IReadOnlyList<string>? configuredCommand, string? origin, UserAccount? account)
{
    private HelperProgram? cachedInterpreter;

    /// <summary>Returns a suitable interpreter. Only the first successful call searches.</summary>
    /// <param name="migrationPath">The migration that needs Python, for the error message.</param>
    /// <exception cref="WrapperException">There is no suitable interpreter.</exception>
    internal HelperProgram Find(IDatabase database, RunContext context, string migrationPath)
    {
        cachedInterpreter ??= Search(database, context, migrationPath);
        return cachedInterpreter;
    }

    private HelperProgram Search(IDatabase database, RunContext context, string migrationPath)
    {
        string? firstProblem = null;
        foreach (var command in ListCandidateCommands())
        {
            if (!HelperProgram.Exists(command[0]))
            {
                continue;
            }

            var interpreter = new HelperProgram(command) { Account = account };
            var problem = Probe(interpreter, database, context);
            if (problem is null)
            {
                return interpreter;
            }

            firstProblem ??= $"{migrationPath} cannot run with {command[0]}: {problem}";
        }

        throw CreateNoInterpreterError(database, migrationPath, firstProblem);
    }

    private List<IReadOnlyList<string>> ListCandidateCommands()
    {
        if (configuredCommand is not null)
        {
            return [configuredCommand];
        }

        return [["python3"], ["python"]];
    }

    /// <summary>Starts the interpreter, and lets it import the database's driver. It does not connect to the database.</summary>
    /// <returns>Null if the interpreter is suitable. Otherwise, the reason why it is not.</returns>
    private static string? Probe(HelperProgram interpreter, IDatabase database, RunContext context)
    {
        try
        {
            var output = new ProgramOutput(context, "python", LogEventLevel.Debug);
            using var host = new PythonHost(interpreter, database, context, output, lockConnection: null);
            host.SendRequest("probe", json => json.WriteString("engine", PythonModules.GetEngineModuleName(database.Engine)));
            return null;
        }
        catch (DatabaseException error)
        {
            return error.Message;
        }
    }

    /// <summary>Builds the error for a search that has found nothing suitable.</summary>
    /// <param name="firstProblem">What is wrong with the first interpreter that exists, or null if no interpreter exists.</param>
    private WrapperException CreateNoInterpreterError(IDatabase database, string migrationPath, string? firstProblem)
    {
        var driver = database.Engine.Python.RequiredPackages;
        var advice = $"Nothing was applied. Install Python 3.8 or later with {driver}, or name such an interpreter with --python.";
        if (firstProblem is not null)
        {
            return new WrapperException(ExitCode.InvalidMigrations, firstProblem, advice);
        }

        if (configuredCommand is not null)
        {
            var problem = $"{migrationPath} needs Python, and {configuredCommand[0]}, which {origin} names, was not found.";
            return new WrapperException(ExitCode.Usage, problem, advice);
        }

        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"{migrationPath} needs Python, and neither python3 nor python is on the PATH.",
            advice
        );
    }
}
