namespace Wrapper.Migrations.Progress;

/// <summary>Says which migrations are planned for one database, and how many have run. The status page shows this as a checklist.</summary>
/// <param name="DatabaseName">The name that the database has in the settings.</param>
/// <param name="MigrationNames">The names of the migrations, in the order in which they run.</param>
/// <param name="FinishedCount">How many of the migrations have finished, counted from the start of the list.</param>
public sealed record PlanProgress(string DatabaseName, IReadOnlyList<string> MigrationNames, int FinishedCount);
