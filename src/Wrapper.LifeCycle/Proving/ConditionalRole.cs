using Wrapper.LifeCycle.Steps;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// The conditions under which this process migrates, such as <c>--migrate-if file:/data/primary</c>. They decide the process's role: it
/// either migrates, or waits until another process has migrated. The conditions test a file or run a program. So they are evaluated later
/// than the other settings, just before the migrations.
/// </summary>
/// <param name="Conditions">The conditions of <c>--migrate-if</c> and <c>--migrate-unless</c>.</param>
/// <param name="CreateWaitingRequirement">
/// Creates a <see cref="SchemaRequirement"/> that only waits for the migrations. It is called if a condition is not met. The argument names
/// that condition, for the log.
/// </param>
public sealed record ConditionalRole(StepConditions Conditions, Func<string, SchemaRequirement> CreateWaitingRequirement);
