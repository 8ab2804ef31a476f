using Wrapper.Cli.Handover;

namespace Wrapper.Cli.Commands;

internal static class RunCommand
{
    public static Command Definition => new("run", "Wait, migrate, then start the application", Run)
    {
        TakesApplication = true,
        Settings = [.. HandoverSettings.All],
        Examples = ["dbwrap run -- node server.js"],
    };

    private static int Run(Invocation invocation)
    {
        var application = Application.Prepare(invocation);
        return application.Start();
    }
}
