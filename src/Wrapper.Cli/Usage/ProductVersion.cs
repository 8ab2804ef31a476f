using System.Reflection;

namespace Wrapper.Cli.Usage;

/// <summary>The version of dbwrap, for <c>dbwrap --version</c>, the help and the manual page.</summary>
internal static class ProductVersion
{
    /// <summary>The version, such as "1.2.3". The build copies it from Directory.Build.props into the assembly.</summary>
    public static string Text
    {
        get
        {
            var attribute = typeof(ProductVersion).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!;
            return attribute.InformationalVersion;
        }
    }
}
