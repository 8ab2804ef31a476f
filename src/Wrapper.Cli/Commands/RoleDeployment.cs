using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.Proving;

namespace Wrapper.Cli.Commands;

/// <summary>
/// Creates the <see cref="Deployment"/> for <c>dbwrap run</c> and for the check before a restart. In such a deployment, the process's
/// role decides what happens to each database: the service that is named as the migrator applies the migrations, and every other
/// service waits for them.
/// </summary>
internal static class RoleDeployment
{
    /// <summary>Creates the deployment without starting it.</summary>
    /// <param name="stepPoints">The points of a start, such as "prepare", at which the user's steps are run.</param>
    public static Deployment Create(Invocation invocation, string[] stepPoints) =>
        DeploymentFactory.Create(invocation, () => ReadRequirements(invocation), stepPoints, followsRole: true);

    private static List<SchemaRequirement> ReadRequirements(Invocation invocation)
    {
        var requirements = new List<SchemaRequirement>();
        foreach (var entry in DatabaseEntry.Select(invocation))
        {
            requirements.AddRange(SchemaRequirementFactory.CreateForRole(entry));
        }

        return requirements;
    }
}
