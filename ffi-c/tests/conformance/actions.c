/* Actions, and the steps whose operations must go by name. */

#include "step.h"

static bool play_by_name(step *s) {
    const aegis_authz_access *access = handle(s, "access");
    aegis_authz_slice subject = text(s, "subject"), selector = text(s, "selector");
    aegis_authz_slice name = text(s, "operation"), names = json(s, "operations");
    if (IS("access.grantPublic") || IS("access.denyPublic")) subject = aegis_authz_str("*");
    if (IS("access.grant") || IS("access.grantPublic")) {
        as_text(s, aegis_authz_access_grant_by_name(access, subject, selector, names, OPTIONS, OUT));
    } else if (IS("access.deny") || IS("access.denyPublic")) {
        as_text(s, aegis_authz_access_deny_by_name(access, subject, selector, names, OPTIONS, OUT));
    } else if (IS("access.can")) {
        as_flag(s, aegis_authz_access_can_by_name(access, subject, path(s), name, data(s), OPTIONS, FLAG));
    } else if (IS("access.check")) {
        as_verdict(s, "allowed",
                   aegis_authz_access_check_by_name(access, subject, path(s), name, data(s), OPTIONS, VERDICT));
    } else if (IS("access.explain")) {
        as_verdict(s, "allowed",
                   aegis_authz_access_explain_by_name(access, subject, path(s), name, data(s), OPTIONS, VERDICT));
    } else if (IS("access.whoCan")) {
        as_json(s, aegis_authz_access_who_can_by_name(access, path(s), name, data(s), OPTIONS, OUT));
    } else if (IS("access.getAccessibleNodes")) {
        as_json(s, aegis_authz_access_get_accessible_nodes_by_name(access, subject, name, data(s), OPTIONS, OUT));
    } else if (IS("ucan.treeCapability")) {
        as_json(s, aegis_authz_ucan_tree_capability_by_name(text(s, "tree"), selector, name, OUT));
    } else if (IS("authorizer.treeCommand")) {
        as_json(s, aegis_authz_tree_command_by_name(text(s, "tree"), path(s), names, OUT));
    } else if (IS("authorizer.authorize")) {
        MAKE(caller, authorizer_authenticate, handle(s, "authorizer"), text(s, "token"), OPTIONS, );
        if (!s->handle) return true;
        as_verdict(s, "allowed", aegis_authz_caller_authorize_by_name(s->handle, path(s), name, data(s), VERDICT));
    } else if (IS("caller.authorize")) {
        as_verdict(s, "allowed",
                   aegis_authz_caller_authorize_by_name(handle(s, "caller"), path(s), name, data(s), VERDICT));
    } else {
        return false;
    }
    return true;
}

bool play_actions(step *s) {
    if (IS("access.defineActions")) {
        as_nothing(s, aegis_authz_access_define_actions(handle(s, "access"), json(s, "names"), &s->error));
    } else if (IS("access.listActions")) {
        as_json(s, aegis_authz_access_list_actions(handle(s, "access"), OUT));
    } else {
        return needs_names(s) && play_by_name(s);
    }
    return true;
}
