using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Prints what <c>dbwrap run</c> would do, for <c>--dry-run</c>. The sections follow the order of a real run: the variables, the
/// settings, the steps before the wait for the database, the migrations of each database, and the start of the application. A step is an
/// extra command that the user configures, such as <c>--prepare CMD</c>.
/// <para>A dry run reads the databases, but it changes nothing and runs no program, not even to test a condition.</para>
/// </summary>
/// <param name="command">The definition of <c>dbwrap run</c>, whose settings the report lists.</param>
internal sealed class DryRunReport(Invocation invocation, Command command)
{
    private const string EmptyCell = "";

    /// <summary>Prints the whole report.</summary>
    /// <param name="skipConditions">
    /// The conditions of <c>--skip-if</c> and <c>--skip-unless</c>, or null if there are none. If they are met, dbwrap starts the
    /// application without waiting or migrating.
    /// </param>
    /// <param name="createDeployment">
    /// Creates the deployment, which contains the steps and the work for each database. It is not called if the skip conditions are known
    /// to be met.
    /// </param>
    public void Print(StepConditions? skipConditions, Func<Deployment> createDeployment)
    {
        if (skipConditions is not null && DryRunConditions.AreKnownToHold(skipConditions))
        {
            PrintVariablesAndSettings();
            PrintSection("Skipped: no wait and no step", [["execute", invocation.ApplicationText]]);
            return;
        }

        // Errors in the steps and in the choice of databases are reported before anything is printed.
        var deployment = createDeployment();
        var entries = DatabaseEntry.Select(invocation);

        PrintVariablesAndSettings();
        PrintUntestedSkipConditions(skipConditions);
        PrintSection("Before the wait", FormatSteps(deployment, StepPoints.Prepare));

        var requirements = deployment.ReadRequirements();
        foreach (var entry in entries)
        {
            var requirement = requirements.First(candidate => candidate.Context.DatabaseName == entry.Name);
            PrintDatabase(entry, requirement);
        }

        PrintStartOfApplication(deployment);
    }

    private static string[] FormatVariableChange(VariableChange change) =>
        [change.Name, change.PrintableValue ?? "(not shown)", change.Origin];

    private static List<string[]> FormatSteps(Deployment deployment, string stepPoint)
    {
        var steps = deployment.Steps.Where(step => step.Point == stepPoint);
        return steps.Select(step => DryRunConditions.FormatStep(step, otherReasonNotToRun: null)).ToList();
    }

    private void PrintVariablesAndSettings()
    {
        PrintSection("Variables", invocation.VariableChanges.Select(FormatVariableChange).ToList());
        PrintSection("Settings", DryRunSettings.FormatRows(invocation.Settings, command.AcceptedSettings));
    }

    /// <summary>
    /// Lists the skip conditions that depend on a file or a program. Only a real run decides them. Prints nothing if another skip condition
    /// has already failed, because then nothing is skipped.
    /// </summary>
    private void PrintUntestedSkipConditions(StepConditions? skipConditions)
    {
        if (skipConditions is null || skipConditions.KnownUnmetReason is not null)
        {
            return;
        }

        var conditionsText = string.Join(" and ", skipConditions.Unevaluated);
        PrintSection("Skipped", [[conditionsText, "not tried here"]]);
    }

    private void PrintDatabase(DatabaseEntry entry, SchemaRequirement requirement)
    {
        var preview = new DryRunDatabasePreview(entry, requirement);

        var settingsInDatabaseTable = command.AcceptedSettings.Where(entry.Settings.IsSetInDatabaseTable);
        PrintSection($"Settings of {entry.Name}", DryRunSettings.FormatRows(entry.Settings, settingsInDatabaseTable));

        var rows = preview.ReadRows();
        PrintSection(preview.Heading, rows);
    }

    private void PrintStartOfApplication(Deployment deployment)
    {
        var startMode = invocation.Settings.IsOn(SupervisorSettings.Supervise) ? "supervise" : "execute";

        var rows = FormatSteps(deployment, StepPoints.BeforeStart);
        rows.AddRange(FormatSteps(deployment, StepPoints.Beside));
        rows.Add([startMode, EmptyCell, invocation.ApplicationText, EmptyCell]);
        PrintSection("The start", rows);
    }

    /// <summary>Prints a heading and a table in which secrets are masked. Prints nothing if there are no rows.</summary>
    private void PrintSection(string heading, List<string[]> rows)
    {
        if (rows.Count == 0)
        {
            return;
        }

        invocation.Output.WriteLine($"{heading}:");
        invocation.Output.IndentedTable(rows.Select(MaskSecrets));
        invocation.Output.WriteLine();
    }

    private string[] MaskSecrets(string[] cells) => cells.Select(cell => invocation.Context.Secrets.Mask(cell)).ToArray();
}
