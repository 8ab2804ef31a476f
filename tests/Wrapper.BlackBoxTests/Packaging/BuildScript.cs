using System.Diagnostics;

namespace Wrapper.BlackBoxTests.Packaging;

/// <summary>Runs steps that download or compile, in the repository, with the machine's own environment and packaging/prerequisites.sh.</summary>
public static class BuildScript
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(30);

    public static Result Run(string script, params string[] arguments)
    {
        string[] words = ["-euo", "pipefail", "-c", $"source packaging/prerequisites.sh\n{script}", "bash", .. arguments];
        using var child = new Child(new ProcessStartInfo("bash", words) { WorkingDirectory = Repository.Root });
        return child.Wait(Patience);
    }

    /// <summary>The output of a script that has to succeed.</summary>
    public static string Output(string script, params string[] arguments) => Run(script, arguments).Succeeded().Output.Trim();
}
