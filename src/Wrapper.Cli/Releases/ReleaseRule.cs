using Wrapper.Cli.Configuration;
using Wrapper.Migrations.Planning;

namespace Wrapper.Cli.Releases;

/// <summary>How far <c>up</c> and <c>run</c> may take a database.</summary>
internal static class ReleaseRule
{
    public static readonly Setting[] Settings = [];

    public static Func<Survey, IReadOnlyList<Step>> Plan(Settings settings) => Planner.Up;
}
