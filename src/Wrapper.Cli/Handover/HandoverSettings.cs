using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Handover;

/// <summary>The settings of <c>run</c> that concern the application's process.</summary>
internal static class HandoverSettings
{
    public static readonly Setting[] All = [];
}
