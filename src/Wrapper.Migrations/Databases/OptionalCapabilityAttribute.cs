namespace Wrapper.Migrations.Databases;

/// <summary>
/// Marks a member or an interface that a database engine does not have to implement. The summary of the marked member describes the default
/// behaviour. Every engine must implement all unmarked members in this namespace, and the architecture tests check that.
/// </summary>
[AttributeUsage(AttributeTargets.Interface | AttributeTargets.Method | AttributeTargets.Property)]
public sealed class OptionalCapabilityAttribute : Attribute;
