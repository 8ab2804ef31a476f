using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Wrapper.UnitTests.Architecture;

/// <summary>Reads the compiled assemblies, so that the architecture tests can check what the code does and not how it is spelled.</summary>
internal static class CompiledCode
{
    private static readonly Dictionary<string, ModuleDefinition> Modules = Directory
        .GetFiles(AppContext.BaseDirectory, "Wrapper.*.dll")
        .Append(Path.Join(AppContext.BaseDirectory, "dbwrap.dll"))
        .Select(path => ModuleDefinition.ReadModule(path))
        .ToDictionary(module => module.Assembly.Name.Name);

    private static readonly Dictionary<string, TypeDefinition> TypesByName = Modules
        .Values.SelectMany(module => module.GetTypes())
        .Where(type => type.FullName.StartsWith("Wrapper.", StringComparison.Ordinal))
        .ToDictionary(type => type.FullName);

    /// <summary>All types of the product, including nested types and those that the compiler makes for lambdas.</summary>
    public static IReadOnlyList<TypeDefinition> ProductTypes { get; } =
        TypesByName.Values.Where(type => type.Module.Assembly.Name.Name != "Wrapper.UnitTests").ToList();

    /// <summary>The assemblies that define an engine. A new engine is found without a change to the tests.</summary>
    public static IReadOnlyList<ModuleDefinition> EngineModules { get; } =
        ProductTypes.Where(type => type.BaseType?.Name == "Engine").Select(type => type.Module).ToList();

    public static TypeDefinition Definition(Type type) => TypesByName[type.FullName!.Replace('+', '/')];

    /// <summary>Finds the definition of one of the project's own types. The result is null for a type of a library.</summary>
    public static TypeDefinition? Definition(TypeReference type) => TypesByName.GetValueOrDefault(type.GetElementType().FullName);

    public static IEnumerable<Instruction> Instructions(MethodDefinition method) => method.HasBody ? method.Body.Instructions : [];

    /// <summary>Tells whether a type extends or implements another type, directly or indirectly.</summary>
    public static bool DerivesFrom(TypeDefinition type, TypeDefinition ancestor)
    {
        var parents = type.Interfaces.Select(implemented => implemented.InterfaceType).Append(type.BaseType).OfType<TypeReference>();
        return parents.Select(Definition).OfType<TypeDefinition>().Any(parent => parent == ancestor || DerivesFrom(parent, ancestor));
    }

    /// <summary>Gives the starting items, and everything that can be reached from them in any number of steps.</summary>
    public static HashSet<T> Reachable<T>(IEnumerable<T> start, Func<T, IEnumerable<T>> step)
    {
        var reached = new HashSet<T>();
        var unvisited = new Queue<T>(start);
        while (unvisited.TryDequeue(out var item))
        {
            var isNew = reached.Add(item);
            foreach (var next in isNew ? step(item) : [])
            {
                unvisited.Enqueue(next);
            }
        }

        return reached;
    }
}
