using System.Runtime.CompilerServices;
using Mono.Cecil;
using Mono.Cecil.Cil;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Progress;
using static Wrapper.UnitTests.Architecture.CompiledCode;

namespace Wrapper.UnitTests.Architecture;

/// <summary>
/// Checks that one parsed migration folder can serve many databases on many threads. The tests follow every field that can be reached
/// from a folder, including the fields of subclasses and the variables that lambdas have captured.
/// </summary>
public class FolderModelTests
{
    private static readonly HashSet<TypeDefinition> FolderModel = ReachableFrom(typeof(MigrationFolder), typeof(FormatCandidates));

    private static readonly HashSet<TypeDefinition> BadModel = ReachableFrom(typeof(BadFolder));

    [Fact]
    public void The_walk_reaches_formats_and_what_their_lambdas_capture()
    {
        var names = FolderModel.Select(type => type.Name).ToList();
        Assert.Contains("DbUpHistory", names);
        Assert.Contains("FlywayPlaceholders", names);
    }

    [Fact]
    public void A_folder_holds_no_database_and_nothing_that_was_read_from_a_database()
    {
        Assert.Empty(FindDatabaseTypes(FolderModel));

        Assert.Equal([nameof(IDatabase)], FindDatabaseTypes(BadModel));
    }

    [Fact]
    public void No_field_of_a_folder_is_assigned_after_its_object_was_made()
    {
        Assert.Empty(FindLateAssignments(FolderModel));

        Assert.Equal(["BadFolder.Use"], FindLateAssignments(BadModel));
    }

    private static IEnumerable<string> FindDatabaseTypes(HashSet<TypeDefinition> model)
    {
        Type[] databaseTypes = [typeof(IDatabase), typeof(IConnection), typeof(ISqlSession), typeof(StateTables)];
        return databaseTypes.Where(type => model.Contains(Definition(type))).Select(type => type.Name);
    }

    /// <summary>The fields of a closure are a method's local variables, so assignments to them are left out.</summary>
    private static IEnumerable<string> FindLateAssignments(HashSet<TypeDefinition> model) =>
        from type in model
        from method in type.Methods
        where !method.IsConstructor && !IsInitAccessor(method)
        from field in AssignedFields(method)
        let owner = Definition(field.DeclaringType)
        where owner is not null && model.Contains(owner) && !IsClosure(owner)
        select $"{type.Name}.{method.Name}";

    private static IEnumerable<FieldReference> AssignedFields(MethodDefinition method) =>
        Instructions(method).Where(step => step.OpCode.Code == Code.Stfld).Select(step => (FieldReference)step.Operand);

    private static bool IsInitAccessor(MethodDefinition method) =>
        method.ReturnType is RequiredModifierType { ModifierType.Name: nameof(IsExternalInit) };

    private static bool IsClosure(TypeDefinition type) => type.IsClass && !type.IsValueType && type.Name.Contains("DisplayClass");

    private static HashSet<TypeDefinition> ReachableFrom(params Type[] roots) => Reachable(roots.Select(Definition), TypesHeldBy);

    private static IEnumerable<TypeDefinition> TypesHeldBy(TypeDefinition type)
    {
        // An engine is shared by all threads anyway. A database is a finding by itself, so the walk need not go on from it.
        if (type == Definition(typeof(Engine)) || type == Definition(typeof(IDatabase)))
        {
            return [];
        }

        var fieldTypes = type.Fields.Where(field => !field.IsStatic).SelectMany(field => NamedTypes(field.FieldType));
        var heldTypes = fieldTypes.Append(type.BaseType).OfType<TypeReference>().Select(Definition).OfType<TypeDefinition>();
        var subclasses = ProductTypes.Where(candidate => type.IsAbstract && DerivesFrom(candidate, type));
        return heldTypes.Concat(subclasses).Concat(type.NestedTypes.Where(IsClosure)).Where(held => !IsExempt(held));
    }

    /// <summary>The masker is made for many threads. A section builder is captured only by lambdas that end with their method.</summary>
    private static bool IsExempt(TypeDefinition type) => type.Name is nameof(SecretMasker) or "SectionBuilder";

    /// <summary>Gives a type together with its type arguments. The parameters of a delegate are passed in, and are not held.</summary>
    private static IEnumerable<TypeReference> NamedTypes(TypeReference type)
    {
        if (type is not GenericInstanceType generic)
        {
            return [type];
        }

        var isDelegate = generic.Name.StartsWith("Func`", StringComparison.Ordinal);
        var arguments = isDelegate ? generic.GenericArguments.TakeLast(1) : generic.GenericArguments;
        return arguments.SelectMany(NamedTypes).Append(type);
    }

    private sealed class BadFolder
    {
        private List<IDatabase> databases = [];

        public void Use(IDatabase database) => databases = [.. databases, database];
    }
}
