using Mono.Cecil;
using Mono.Cecil.Cil;
using Wrapper.Migrations.Databases;
using Wrapper.Schemas.Replaying;
using static Wrapper.UnitTests.Architecture.CompiledCode;

namespace Wrapper.UnitTests.Architecture;

/// <summary>
/// Checks that the engine contract stays small and serves every engine. The contract is every interface and abstract class beside
/// <see cref="Engine"/>, and <see cref="SchemaEngine"/>. Each test also shows its check a sample that breaks the rule.
/// </summary>
public class EngineContractTests
{
    private const int MaxMembersOfConnectionPart = 9;
    private const int MaxMembersOfEngineDescription = 12;

    private static readonly List<TypeDefinition> Contracts = ProductTypes
        .Where(type => type.Namespace == typeof(Engine).Namespace && type.IsAbstract && !type.IsSealed)
        .Append(Definition(typeof(SchemaEngine)))
        .ToList();

    private static readonly TypeDefinition BadContract = Definition(typeof(IBadContract));

    private static readonly TypeDefinition[] BadEngines = [Definition(typeof(FirstBadEngine)), Definition(typeof(SecondBadEngine))];

    private interface IBadContract
    {
        bool IsFirst { get; }

        void Ping();

        IEnumerable<string> Describe();

        [OptionalCapability]
        string? Unused() => null;
    }

    [Fact]
    public void No_contract_has_more_than_a_few_members()
    {
        Assert.Contains(Definition(typeof(IDatabaseLock)), Contracts);
        Assert.Empty(Contracts.Where(IsTooLarge).Select(contract => contract.Name));

        Assert.True(IsTooLarge(ModuleDefinition.ReadModule(typeof(IConvertible).Assembly.Location).GetType("System.IConvertible")));
    }

    [Fact]
    public void Every_engine_really_implements_every_member_that_is_not_optional()
    {
        Assert.Empty(Contracts.SelectMany(contract => FindEmptyImplementations(contract, EngineTypesOf(contract))));

        Assert.Equal(["FirstBadEngine.Ping", "SecondBadEngine.Describe"], FindEmptyImplementations(BadContract, BadEngines));
    }

    [Fact]
    public void Every_engine_implements_every_contract_that_is_not_optional()
    {
        Assert.True(EngineModules.Count >= 2);
        foreach (var contract in Contracts.Where(contract => !IsOptional(contract)))
        {
            var modules = EngineTypesOf(contract).Select(type => type.Module).ToHashSet();
            Assert.True(modules.SetEquals(EngineModules), $"An engine lacks {contract.Name}");
        }
    }

    [Fact]
    public void Some_engine_uses_each_optional_member()
    {
        Assert.Empty(Contracts.SelectMany(contract => FindUnusedMembers(contract, EngineTypesOf(contract))));

        Assert.Equal(["Unused"], FindUnusedMembers(BadContract, BadEngines));
    }

    [Fact]
    public void No_member_is_a_flag_that_only_tells_the_engines_apart()
    {
        Assert.Empty(Contracts.SelectMany(contract => FindEngineFlags(contract, EngineTypesOf(contract))));

        Assert.Equal(["get_IsFirst"], FindEngineFlags(BadContract, BadEngines));
    }

    [Fact]
    public void No_engine_can_change_the_environment_of_the_process()
    {
        foreach (var engine in EngineModules)
        {
            Assert.Empty(FindEnvironmentWrites(engine));
        }

        // The command line does change the environment, through another assembly.
        Assert.NotEmpty(FindEnvironmentWrites(Definition(typeof(Cli.Configuration.Engines)).Module));
    }

    private static bool IsTooLarge(TypeDefinition contract)
    {
        var describesEngine = !contract.IsInterface || contract.Name == nameof(IDatabase);
        return MembersOf(contract).Count() > (describesEngine ? MaxMembersOfEngineDescription : MaxMembersOfConnectionPart);
    }

    private static IEnumerable<string> FindEmptyImplementations(TypeDefinition contract, IEnumerable<TypeDefinition> engineTypes) =>
        from type in engineTypes
        from member in MembersOf(contract)
        where !IsOptional(member) && DoesNothing(ImplementationOf(member, type))
        select $"{type.Name}.{member.Name}";

    private static IEnumerable<string> FindUnusedMembers(TypeDefinition contract, IReadOnlyList<TypeDefinition> engineTypes) =>
        from member in MembersOf(contract)
        where IsOptional(member) && engineTypes.All(type => ImplementationOf(member, type) == member)
        select member.Name;

    /// <summary>Finds the boolean members that every engine answers with a constant.</summary>
    private static IEnumerable<string> FindEngineFlags(TypeDefinition contract, IReadOnlyList<TypeDefinition> engineTypes) =>
        from member in MembersOf(contract)
        where member.ReturnType.MetadataType == MetadataType.Boolean
        where engineTypes.All(type => Steps(ImplementationOf(member, type)).All(step => step.OpCode.Code is Code.Ldc_I4_0 or Code.Ldc_I4_1))
        select member.Name;

    private static IEnumerable<string> FindEnvironmentWrites(ModuleDefinition module)
    {
        var ownMethods = module.GetTypes().SelectMany(type => type.Methods);
        return from caller in Reachable(ownMethods, method => CallsOf(method).SelectMany(PossibleTargets))
               from call in CallsOf(caller)
               where call.Name is "SetEnvironmentVariable" or "setenv" or "unsetenv" or "putenv" or "clearenv"
               select caller.FullName;
    }

    private static IEnumerable<MethodReference> CallsOf(MethodDefinition method) =>
        Instructions(method).Select(instruction => instruction.Operand).OfType<MethodReference>();

    /// <summary>Gives the project's methods of that name. Creating an iterator or a closure counts as calling all its methods.</summary>
    private static IEnumerable<MethodDefinition> PossibleTargets(MethodReference call)
    {
        var type = Definition(call.DeclaringType);
        return type?.Methods.Where(method => method.Name == call.Name || type.Name.StartsWith('<')) ?? [];
    }

    private static List<TypeDefinition> EngineTypesOf(TypeDefinition contract) =>
        ProductTypes.Where(type => EngineModules.Contains(type.Module) && DerivesFrom(type, contract)).ToList();

    private static IEnumerable<MethodDefinition> MembersOf(TypeDefinition contract) => contract.Methods.Where(method => method.IsVirtual);

    /// <summary>Finds the code that runs when a member of a contract is called on a type. That may be the contract's default.</summary>
    private static MethodDefinition ImplementationOf(MethodDefinition member, TypeDefinition? type)
    {
        if (type is null)
        {
            return member;
        }

        var overloads = type.Methods.Where(method => method.Name == member.Name);
        var method = overloads.FirstOrDefault(overload => overload.Parameters.Count == member.Parameters.Count);
        return method ?? ImplementationOf(member, Definition(type.BaseType));
    }

    /// <summary>Tells whether a method has an empty body, or only returns null or an empty list.</summary>
    private static bool DoesNothing(MethodDefinition method) =>
        Steps(method).All(step => step.OpCode.Code == Code.Ldnull || step.Operand is MethodReference { Name: "Empty" });

    private static IEnumerable<Instruction> Steps(MethodDefinition method) =>
        Instructions(method).Where(step => step.OpCode.Code is not (Code.Nop or Code.Ret or Code.Stloc_0 or Code.Ldloc_0 or Code.Br_S));

    private static bool IsOptional(ICustomAttributeProvider member)
    {
        if (member is MethodDefinition { IsGetter: true } getter)
        {
            return IsOptional(getter.DeclaringType.Properties.Single(property => property.GetMethod == getter));
        }

        return member.CustomAttributes.Any(attribute => attribute.AttributeType.Name == nameof(OptionalCapabilityAttribute));
    }

    private sealed class FirstBadEngine : IBadContract
    {
        public bool IsFirst => true;

        public void Ping() { }

        public IEnumerable<string> Describe() => ["first"];
    }

    private sealed class SecondBadEngine : IBadContract
    {
        public bool IsFirst => false;

        public void Ping() => Thread.Yield();

        public IEnumerable<string> Describe() => [];
    }
}
