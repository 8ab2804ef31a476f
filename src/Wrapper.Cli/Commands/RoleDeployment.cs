using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.Proving;

namespace Wrapper.Cli.Commands;

/// <summary>
/// Creates the <see cref="Deployment"/> for <c>dbwrap run</c> and for the check before a restart. A deployment gets the databases ready for
/// the application. Several services can share a database, and each service has a role. The service named in <c>MIGRATION_SERVICE</c>
/// applies the migrations. Every other service waits for them.
/// </summary>
internal static class RoleDeployment
{
    /// <summary>Creates the deployment without starting it.</summary>
    /// <param name="stepPoints">The moments at which to run the user's extra commands ("steps"), such as "prepare".</param>
    public static Deployment Create(Invocation invocation, string[] stepPoints) =>
        DeploymentFactory.Create(invocation, () => ReadRequirements(invocation), stepPoints, followsRole: true);

    /// <summary>Works out for each database whether this process migrates it or waits, and which schema is needed.</summary>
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
