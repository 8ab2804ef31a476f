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

/// <summary>
/// Builds a command's <see cref="Deployment"/>, the object that waits for the databases and migrates them. This class reads the settings
/// for the deployment's other tasks: the steps, the volumes, the services to wait for, and the status page. A volume is a folder that
/// <c>--chown</c> names. A step is an extra command that the user configures, such as <c>--seed CMD</c>. Its "point" says when it runs. An
/// invalid step is reported here, before any step runs.
/// </summary>
internal static class DeploymentFactory
{
    /// <summary>The number of octal digits in a umask, not counting leading zeros.</summary>
    private const int MaxUmaskDigits = 3;

    /// <summary>Builds a deployment.</summary>
    /// <param name="readRequirements">Says what the command requires of each database. It is called after the <c>prepare</c> steps.</param>
    /// <param name="points">The <see cref="StepPoints"/> whose steps this command runs.</param>
    /// <param name="followsRole">
    /// True if settings such as <c>MIGRATION_SERVICE</c> decide whether this process migrates or waits, as in <c>dbwrap run</c>.
    /// </param>
    public static Deployment Create(
        Invocation invocation,
        Func<IEnumerable<SchemaRequirement>> readRequirements,
        string[] points,
        bool followsRole = false
    )
    {
        var settings = invocation.Settings;

        // The points in UnderLock are before-migrate, after-migrate and seed. A command has them only if it can migrate.
        var canMigrate = points.Intersect(StepPoints.UnderLock).Any();

        var pointsWithoutLock = points.Except(StepPoints.UnderLock).ToArray();
        var stepsWithoutLock = StepList.ReadStepsAt(invocation, pointsWithoutLock);
        var stepsUnderLock = canMigrate ? ReadStepsUnderLock(invocation, followsRole) : [];

        // This condition excludes two commands from --chown. `dbwrap wait` cannot migrate, and the check before a restart has no prepare
        // steps.
        var preparesVolumes = canMigrate && points.Contains(StepPoints.Prepare);
        var volumes = preparesVolumes ? ReadVolumes(settings) : null;

        var waitTargets = new WaitTargetWaiter(ReadWaitTargets(invocation), settings.GetDuration(DatabaseSettings.WaitTimeout));

        // A command such as `dbwrap up` starts no application. It needs the application's user only for the volumes and the steps.
        var needsApplicationUser = followsRole || volumes is not null || stepsUnderLock.Count > 0;
        var applicationUser = needsApplicationUser ? UserSettings.ReadAccount(settings) : null;

        return new Deployment(invocation.Context, waitTargets, CheckStepsAndReadRequirements, () => StartStatusPage(invocation))
        {
            Steps = stepsWithoutLock,
            Volumes = volumes,
            ApplicationUser = applicationUser,
        };

        // The deployment calls this function after the prepare steps, which might have installed the programs of the later steps.
        IReadOnlyList<SchemaRequirement> CheckStepsAndReadRequirements()
        {
            var laterSteps = stepsWithoutLock.Where(step => step.Point != StepPoints.Prepare).Concat(stepsUnderLock);
            StartupStep.CheckProgramsExist(laterSteps);

            var requirements = readRequirements().ToList();
            SharedHistoryCheck.CheckAllDatabases(requirements);
            return requirements;
        }
    }

    /// <summary>
    /// Sets the umask, and builds the deployment of a command that always migrates and starts no application, such as <c>dbwrap up</c>.
    /// </summary>
    public static Deployment CreateForMigrating(Invocation invocation, Func<IEnumerable<SchemaRequirement>> readRequirements)
    {
        SetUmask(invocation.Settings);
        return Create(invocation, readRequirements, [StepPoints.Prepare, .. StepPoints.UnderLock]);
    }

    /// <summary>Applies <c>--umask</c> to this process, if that is set.</summary>
    public static void SetUmask(Settings settings)
    {
        var digits = settings.GetText(EntrypointSettings.Umask);
        if (digits is null)
        {
            return;
        }

        var isOctal = digits.Length > 0 && digits.All(digit => digit is >= '0' and <= '7');
        var isInRange = digits.TrimStart('0').Length <= MaxUmaskDigits;
        if (!isOctal || !isInRange)
        {
            throw settings.CreateInvalidValueError(EntrypointSettings.Umask, "Write octal digits, such as 027.");
        }

        OwnProcess.SetUmask(Convert.ToUInt32(digits, fromBase: 8));
    }

    /// <summary>Reads the steps that this process will run under the migration lock, for all databases.</summary>
    private static List<StartupStep> ReadStepsUnderLock(Invocation invocation, bool followsRole)
    {
        var steps = new List<StartupStep>();
        foreach (var databaseSettings in DatabaseEntry.SelectSettings(invocation.Settings))
        {
            // Reading the steps checks their syntax, even in a process that only waits. Expand() replaces each ${NAME} in a step, and
            // throws if a required variable is missing. So only a process that will run the steps calls Expand().
            var writtenSteps = StepList.ReadStepsUnderLock(invocation, databaseSettings);
            var migrates = !followsRole || RoleSettings.Read(invocation, databaseSettings).Migrates;
            if (migrates)
            {
                steps.AddRange(writtenSteps.Select(step => step.Expand()));
            }
        }

        return steps;
    }

    /// <summary>Reads the folders of <c>--chown</c>. The result is null if there are none.</summary>
    private static Volumes? ReadVolumes(Settings settings)
    {
        var values = settings.CollectFromAllSources(EntrypointSettings.Chown);
        if (values.Count == 0)
        {
            return null;
        }

        var origin = values[0].Origin;
        var folders = values.ConvertAll(value => value.Text);
        if (folders.Contains(""))
        {
            throw new WrapperException(ExitCode.Usage, $"{origin} is empty.", "Name a folder.");
        }

        var applicationUser = UserSettings.ReadAccount(settings);
        if (applicationUser is null)
        {
            throw new WrapperException(ExitCode.Usage, $"{origin} has no user to give the folder to.", "Add --user.");
        }

        return new Volumes(folders, applicationUser);
    }

    private static List<WaitTarget> ReadWaitTargets(Invocation invocation)
    {
        var urls = invocation.Settings.GetList(MigrationSettings.WaitFor);
        return [.. urls.Select(url => ParseWaitTarget(invocation, url))];
    }

    private static WaitTarget ParseWaitTarget(Invocation invocation, string url)
    {
        var target = WaitTarget.Parse(url, invocation.Context.Secrets);
        if (target is not null)
        {
            return target;
        }

        if (url.Contains("://"))
        {
            var database = DatabaseUrls.TryOpen(invocation, url);
            if (database is not null && IsOnServer(database))
            {
                return WaitTarget.ForDatabase(database);
            }
        }

        throw new WrapperException(
            ExitCode.Usage,
            "A value of --wait-for is not a URL that can be waited for.",
            "Write tcp://HOST:PORT, http://HOST/PATH, https://HOST/PATH, redis://HOST, unix:///PATH, file:///PATH, "
                + "or the URL of a database on a server."
        );
    }

    private static bool IsOnServer(IDatabase database) => database.Files.Count == 0;

    /// <summary>
    /// Starts the web page of <c>--status-listen</c>. Disposing the result stops the page. Returns null if there is no page.
    /// </summary>
    private static IDisposable? StartStatusPage(Invocation invocation)
    {
        var settings = invocation.Settings;
        var addressText = settings.GetText(MigrationSettings.StatusListen);
        if (string.IsNullOrEmpty(addressText))
        {
            return null;
        }

        var address = ListenAddress.Parse(addressText);
        if (address is null)
        {
            throw CreateAddressError("Write HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080, or :8080 for every address.");
        }

        var showsDetails = settings.IsOn(MigrationSettings.StatusDetails);
        return StatusServer.Start(address, showsDetails, invocation.Context, invocation.Logging.Sink, CreateAddressError);

        WrapperException CreateAddressError(string advice) => settings.CreateInvalidValueError(MigrationSettings.StatusListen, advice);
    }
}
