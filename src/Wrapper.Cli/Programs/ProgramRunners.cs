using Wrapper.Cli.Configuration;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Programs;

internal static class ProgramRunners
{
    public static Func<Target, MigrationBody, IProgramRunner?> From(Settings settings) => (_, _) => null;
}
