using System.Reflection;
using System.Text.Json;

namespace Wrapper.LifeCycle.Python;

/// <summary>
/// Returns the source code of dbwrap's own Python modules, which <see cref="PythonHost"/> sends to an interpreter. The <c>.py</c> files
/// are embedded in the executable as resources, so dbwrap needs no files of its own on the disk.
/// </summary>
internal static class PythonModules
{
    /// <summary>The name of the script that runs first. It makes all other modules importable.</summary>
    public const string StartScriptName = "dbwrap_start";

    /// <summary>
    /// The modules that are the same for every kind of database (engine). The assembly of each engine embeds further modules.
    /// </summary>
    private static readonly string[] SharedModuleNames = ["dbwrap_host", "dbwrap_session"];

    /// <summary>Returns the name of the engine's main module. Its function <c>driver()</c> chooses the database driver.</summary>
    public static string GetEngineModuleName(Engine engine) => engine.Python.Modules[0];

    public static byte[] ReadStartScript() => ReadSource(typeof(PythonModules).Assembly, StartScriptName);

    /// <summary>Writes one JSON property for each module that the engine needs, with the module's name and its source code.</summary>
    public static void WriteSources(Utf8JsonWriter json, Engine engine)
    {
        foreach (var moduleName in SharedModuleNames)
        {
            json.WriteString(moduleName, ReadSource(typeof(PythonModules).Assembly, moduleName));
        }

        var engineAssembly = engine.GetType().Assembly;
        foreach (var moduleName in engine.Python.Modules)
        {
            json.WriteString(moduleName, ReadSource(engineAssembly, moduleName));
        }
    }

    private static byte[] ReadSource(Assembly assembly, string moduleName)
    {
        using var resource = assembly.GetManifestResourceStream($"{moduleName}.py")!;
        var source = new byte[resource.Length];
        resource.ReadExactly(source);
        return source;
    }
}
