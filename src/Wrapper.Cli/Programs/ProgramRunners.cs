using Wrapper.Cli.Configuration;
using Wrapper.Cli.Programs.Python;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Programs;

internal static class ProgramRunners
{
    public static Func<Target, MigrationBody, IProgramRunner?> From(Settings settings)
    {
        var interpreter = new Interpreter(settings.Command(DatabaseSettings.Python), settings.Find(DatabaseSettings.Python)?.Origin);
        return (target, body) =>
            body switch
            {
                PythonBody => new PythonRunner(target, interpreter),
                ExecutableBody => new ExecutableRunner(target),
                _ => null,
            };
    }
}
