using Wrapper.Cli.Configuration;
using Wrapper.Cli.Entrypoint;
using Wrapper.Cli.StatusPage;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;
using Wrapper.LifeCycle.Waiting;
using Wrapper.Processes;

namespace Wrapper.Cli.Databases;

/// <summary>Puts together all that surrounds the duties, and finds what is wrong with the steps before any of them runs.</summary>
internal static class DeploymentFactory
{
    /// <param name="duties">Called after the steps that prepare.</param>
    /// <param name="points">Those whose steps this command runs.</param>
    /// <param name="byRole">Otherwise the command migrates whatever the role.</param>
    public static Deployment Of(Invocation invocation, Func<IEnumerable<SchemaRequirement>> duties, string[] points, bool byRole = false)
    {
        var settings = invocation.Settings;
        var steps = StepList.At(invocation, [.. points.Except(StepPoints.UnderLock)]);
        var writes = points.Intersect(StepPoints.UnderLock).Any();
        var locked = !writes
            ? []
            : DatabaseEntry
                .Picked(settings)
                .Select(own => (Steps: StepList.UnderLock(invocation, own), Migrates: !byRole || RoleSettings.Of(invocation, own).Migrates))
                .SelectMany(database => database.Migrates ? database.Steps.Select(step => step.Expand()) : [])
                .ToList();

        var volumes = writes && points.Contains(StepPoints.Prepare) ? ReadVolumes(settings) : null;
        var services = new WaitTargetWaiter([.. ReadServices(invocation)], settings.Duration(DatabaseSettings.WaitTimeout));
        return new Deployment(invocation.Context, services, ReadDuties, () => ServePage(invocation))
        {
            Steps = steps,
            Volumes = volumes,
            User = byRole || volumes is not null || locked.Count > 0 ? HandoverSettings.ReadAccount(settings) : null,
        };

        IReadOnlyList<SchemaRequirement> ReadDuties()
        {
            StartupStep.Check([.. steps.Where(step => step.At != StepPoints.Prepare), .. locked]);
            return SchemaRequirementFactory.Distinct([.. duties()]);
        }
    }

    /// <summary>For the commands that start no application and migrate whatever the role.</summary>
    public static Deployment ToMigrate(Invocation invocation, Func<IEnumerable<SchemaRequirement>> duties)
    {
        SetUmask(invocation.Settings);
        return Of(invocation, duties, [StepPoints.Prepare, .. StepPoints.UnderLock]);
    }

    public static void SetUmask(Settings settings)
    {
        if (settings.Text(EntrypointSettings.Umask) is { } mask)
        {
            OwnProcess.SetUmask(
                mask.TrimStart('0').Length <= 3 && mask is not "" && mask.All(digit => digit is >= '0' and <= '7')
                    ? Convert.ToUInt32(mask, 8)
                    : throw settings.Invalid(EntrypointSettings.Umask, "Write octal digits, such as 027.")
            );
        }
    }

    private static Volumes? ReadVolumes(Settings settings) =>
        settings.All(EntrypointSettings.Chown) is not [var (_, origin), ..] folders ? null
        : folders.Exists(folder => folder.Text == "") ? throw new WrapperException(ExitCode.Usage, $"{origin} is empty.", "Name a folder.")
        : new Volumes(
            folders.ConvertAll(folder => folder.Text),
            HandoverSettings.ReadAccount(settings)
                ?? throw new WrapperException(ExitCode.Usage, $"{origin} has no user to give the folder to.", "Add --user.")
        );

    private static IEnumerable<WaitTarget> ReadServices(Invocation invocation) =>
        invocation
            .Settings.List(MigrationSettings.WaitFor)
            .Select(url =>
                WaitTarget.Parse(url, invocation.Context.Secrets)
                ?? (
                    url.Contains("://") && DatabaseUrls.TryOpen(invocation, url) is { Files: [] } database
                        ? WaitTarget.Of(database)
                        : null
                )
                ?? throw new WrapperException(
                    ExitCode.Usage,
                    "A value of --wait-for is not a URL that can be waited for.",
                    "Write tcp://HOST:PORT, http://HOST/PATH, https://HOST/PATH, redis://HOST, unix:///PATH, file:///PATH, "
                        + "or the URL of a database on a server."
                )
            );

    private static IDisposable? ServePage(Invocation invocation)
    {
        var settings = invocation.Settings;
        if (settings.Text(MigrationSettings.StatusListen) is not { Length: > 0 } text)
        {
            return null;
        }

        var address = ListenAddress.Parse(text)
            ?? throw Invalid("Write HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080, or :8080 for every address.");
        return StatusServer.Start(address, settings.IsOn(MigrationSettings.StatusDetails), invocation.Context, invocation.Logging.Sink, Invalid);

        WrapperException Invalid(string nextStep) => settings.Invalid(MigrationSettings.StatusListen, nextStep);
    }
}
