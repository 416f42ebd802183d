// policy.json, for Cedar. `read` and `write` are about a document's body.
// Cedar cannot search a list of records, so each guest is a tag of the document, whose value is the end of the visit.

@id("owner")
permit (principal, action, resource)
when { resource.owner == principal };

@id("editors")
permit (principal, action in [Action::"read", Action::"write"], resource)
when { resource.editors.contains(principal) };

@id("groups")
permit (principal, action == Action::"read", resource)
when { principal has groups && resource.groups.containsAny(principal.groups) };

@id("guests")
permit (principal is User, action == Action::"read", resource)
when { resource.hasTag(principal.name) && resource.getTag(principal.name) > context.now };

@id("blocked")
forbid (principal, action, resource)
when { resource.blocked.contains(principal) };

@id("second-factor")
forbid (principal, action, resource)
when { resource.confidential }
unless { context has mfa && context.mfa };
