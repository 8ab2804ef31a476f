using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Migrations.Planning;

namespace Wrapper.Cli.Releases;

/// <summary>How far <c>up</c> and <c>run</c> may take a database.</summary>
internal static class ReleaseRule
{
    public static readonly Setting[] Settings = [];

    public static Func<Survey, IReadOnlyList<Step>> Plan(Settings settings, Func<Survey, IReadOnlyList<Step>>? plan = null) => plan ?? Planner.Up;

    public static IReadOnlyList<Survey?> DoAll(Invocation invocation, IReadOnlyList<Duty> duties) => Duty.DoAll(duties);

    public static IReadOnlyList<Step> Preview(Duty duty, Survey survey) => duty.Preview(survey);
}
