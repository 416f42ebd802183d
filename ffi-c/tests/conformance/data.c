/* Documents, selectors, access rules and Firebase-style rules. */

#include "step.h"

bool play_data(step *s) {
    if (IS("document.new")) {
        MAKE(document, document_parse, json(s, "value"), );
    } else if (IS("document.parse")) {
        MAKE(document, document_parse, text(s, "source"), );
    } else if (IS("getValue")) {
        as_json(s, aegis_authz_document_get_value(data(s), path(s), OUT));
    } else if (IS("pathExists")) {
        as_flag(s, aegis_authz_document_path_exists(data(s), path(s), FLAG));
    } else if (IS("getLeaves")) {
        as_json(s, aegis_authz_document_get_leaves(data(s), OUT));
    } else if (IS("getBranches")) {
        as_json(s, aegis_authz_document_get_branches(data(s), OUT));
    } else if (IS("select")) {
        as_json(s, aegis_authz_select(text(s, "selector"), data(s), OUT));
    } else if (IS("selector.select")) {
        MAKE(selector, selector_compile, text(s, "selector"), );
        if (s->handle) as_json(s, aegis_authz_selector_select(s->handle, data(s), OUT));
    } else if (IS("selector.matches")) {
        MAKE(selector, selector_compile, text(s, "selector"), );
        if (s->handle) as_flag(s, aegis_authz_selector_matches(s->handle, path(s), data(s), FLAG));
    } else if (IS("escapeSegment")) {
        as_text(s, aegis_authz_escape_segment(text(s, "text"), OUT));
    } else {
        return false;
    }
    return true;
}

bool play_access(step *s) {
    const aegis_authz_access *access = handle(s, "access");
    aegis_authz_slice subject = text(s, "subject"), selector = text(s, "selector");
    if (IS("access.new")) {
        MAKE(access, access_new, );
    } else if (IS("access.grant")) {
        as_text(s, aegis_authz_access_grant(access, subject, selector, operation(s), OPTIONS, OUT));
    } else if (IS("access.deny")) {
        as_text(s, aegis_authz_access_deny(access, subject, selector, operation(s), OPTIONS, OUT));
    } else if (IS("access.grantPublic")) {
        as_text(s, aegis_authz_access_grant_public(access, selector, operation(s), OUT));
    } else if (IS("access.denyPublic")) {
        as_text(s, aegis_authz_access_deny_public(access, selector, operation(s), OUT));
    } else if (IS("access.createSandbox")) {
        as_text(s, aegis_authz_access_create_sandbox(access, selector, OUT));
    } else if (IS("access.createPublicReadOnly")) {
        as_json(s, aegis_authz_access_create_public_read_only(access, selector, OUT));
    } else if (IS("access.createUserOwned")) {
        as_text(s, aegis_authz_access_create_user_owned(access, subject, selector, OUT));
    } else if (IS("access.removeRule")) {
        as_flag(s, aegis_authz_access_remove_rule(access, text(s, "id"), FLAG));
    } else if (IS("access.listRules")) {
        as_json(s, aegis_authz_access_list_rules(access, OUT));
    } else if (IS("access.addMember")) {
        as_nothing(s, aegis_authz_access_add_member(access, text(s, "role"), subject, &s->error));
    } else if (IS("access.removeMember")) {
        as_flag(s, aegis_authz_access_remove_member(access, text(s, "role"), subject, FLAG));
    } else if (IS("access.exportRules")) {
        as_text(s, aegis_authz_access_export_rules(access, OUT));
    } else if (IS("access.importRules")) {
        as_nothing(s, aegis_authz_access_import_rules(access, text(s, "source"), &s->error));
    } else if (IS("access.check")) {
        as_verdict(s, "allowed",
                   aegis_authz_access_check(access, subject, path(s), operation(s), data(s), OPTIONS, VERDICT));
    } else if (IS("access.can")) {
        as_flag(s, aegis_authz_access_can(access, subject, path(s), operation(s), data(s), OPTIONS, FLAG));
    } else if (IS("access.explain")) {
        as_verdict(s, "allowed",
                   aegis_authz_access_explain(access, subject, path(s), operation(s), data(s), OPTIONS, VERDICT));
    } else if (IS("access.whoCan")) {
        as_json(s, aegis_authz_access_who_can(access, path(s), operation(s), data(s), OPTIONS, OUT));
    } else if (IS("access.getAccessibleNodes")) {
        as_json(s, aegis_authz_access_get_accessible_nodes(access, subject, operation(s), data(s), OPTIONS, OUT));
    } else if (IS("access.filter")) {
        as_json(s, aegis_authz_access_filter(access, subject, data(s), OPTIONS, OUT));
    } else if (IS("access.checkWrite")) {
        as_verdict(s, "allowed",
                   aegis_authz_access_check_write(access, subject, path(s), json(s, "newValue"), data(s), OPTIONS,
                                                  VERDICT));
    } else if (IS("access.checkPatch")) {
        as_verdict(s, "allowed",
                   aegis_authz_access_check_patch(access, subject, json(s, "patch"), data(s), OPTIONS, VERDICT));
    } else if (IS("access.lint") && data(s)) {
        as_json(s, aegis_authz_access_lint_against(access, data(s), OPTIONS, OUT));
    } else if (IS("access.lint")) {
        as_json(s, aegis_authz_access_lint(access, OPTIONS, OUT));
    } else {
        return false;
    }
    return true;
}

static void build_rules(step *s) {
    MAKE(rules_builder, rules_builder_new, );
    const aegis_authz_rules_builder *builder = s->handle;
    const json_t *paths = member(s, "paths");
    for (size_t i = 0; i < json_array_size(paths); i++) {
        const step at = {.input = json_array_get(paths, i)};
        aegis_authz_slice place = text(&at, "path"), read = text(&at, "read"), write = text(&at, "write"),
                          validate = text(&at, "validate");
        if ((read.data && aegis_authz_rules_builder_read(builder, place, read, &s->error)) ||
            (write.data && aegis_authz_rules_builder_write(builder, place, write, &s->error)) ||
            (validate.data && aegis_authz_rules_builder_validate(builder, place, validate, &s->error))) {
            return;
        }
    }
    MAKE(rules, rules_builder_build, builder, );
}

bool play_rules(step *s) {
    if (IS("rules.parse")) {
        MAKE(rules, rules_parse, member(s, "source") ? text(s, "source") : json(s, "object"), );
    } else if (IS("rules.build")) {
        build_rules(s);
    } else if (IS("rules.toJSON")) {
        as_json(s, aegis_authz_rules_to_json(handle(s, "rules"), OUT));
    } else if (IS("rules.evaluate")) {
        as_verdict(s, "allowed",
                   aegis_authz_rules_evaluate(handle(s, "rules"), path(s), operation(s), json(s, "context"), NULL,
                                              NULL, VERDICT));
    } else {
        return false;
    }
    return true;
}
