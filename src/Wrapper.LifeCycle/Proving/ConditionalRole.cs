using Wrapper.LifeCycle.Steps;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// A process's role is either to migrate, or to wait until another process has migrated. This record says that this process migrates only
/// if some conditions are met, as in <c>--migrate-if file:/data/primary</c>. The conditions test a file or run a program, so they are
/// evaluated later than the other settings, just before the migrations.
/// </summary>
/// <param name="Conditions">The conditions of <c>--migrate-if</c> and <c>--migrate-unless</c>.</param>
/// <param name="CreateWaitingRequirement">
/// Is called if a condition is not met. It creates a <see cref="SchemaRequirement"/> that only waits for the migrations. The argument says
/// which condition is not met, for the log.
/// </param>
public sealed record ConditionalRole(StepConditions Conditions, Func<string, SchemaRequirement> CreateWaitingRequirement);
