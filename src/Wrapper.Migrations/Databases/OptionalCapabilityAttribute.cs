namespace Wrapper.Migrations.Databases;

/// <summary>
/// Each database engine implements the types in this namespace. This attribute marks a member or an
/// interface that an engine is allowed to leave out. The summary of the marked member says what an engine gets when it leaves the member
/// out. Every engine must really implement all other members, and the architecture tests check that.
/// </summary>
[AttributeUsage(AttributeTargets.Interface | AttributeTargets.Method | AttributeTargets.Property)]
public sealed class OptionalCapabilityAttribute : Attribute;
